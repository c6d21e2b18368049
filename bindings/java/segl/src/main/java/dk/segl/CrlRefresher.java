package dk.segl;

import dk.segl.internal.HttpTransport;
import dk.segl.internal.Warnings;
import dk.segl.internal.Workers;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Fetches the CRLs that a federation says are due. After a failure the last good CRL stays in use. */
public final class CrlRefresher {
    /** How often the federation is asked which CRLs are due. A new certificate can add one at any time. */
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(1);
    private static final Duration TIMEOUT = Duration.ofMinutes(2);

    private final Federation federation;
    private final Transport transport;
    private final Clock clock;
    private final Consumer<SeglException> warnings;

    /** A refresher for {@code federation}. It does nothing until it is asked or started. */
    public CrlRefresher(Federation federation) {
        this(federation, HttpTransport.forDownloads(), Clock.systemUTC(), Warnings.TO_LOG);
    }

    private CrlRefresher(Federation federation, Transport transport, Clock clock, Consumer<SeglException> warnings) {
        this.federation = Objects.requireNonNull(federation, "federation");
        this.transport = Objects.requireNonNull(transport, "transport");
        this.clock = Objects.requireNonNull(clock, "clock");
        this.warnings = warnings;
    }

    /** How HTTP is spoken. The default follows redirects, which is safe since CRLs are signed. */
    public CrlRefresher transport(Transport given) {
        return new CrlRefresher(federation, given, clock, warnings);
    }

    /** The clock. By default the machine's. */
    public CrlRefresher clock(Clock given) {
        return new CrlRefresher(federation, transport, given, warnings);
    }

    /** Is told of failures in the background. By default they go to the logger {@code dk.segl}. */
    public CrlRefresher onWarning(Consumer<SeglException> observer) {
        return new CrlRefresher(federation, transport, clock, Warnings.guarded(observer));
    }

    /** Fetches what is due now, on this thread. For each address it says whether the CRL was new, or what failed. */
    public Map<String, Result<Boolean>> refreshDue() {
        Map<String, Result<Boolean>> downloads = new LinkedHashMap<>();
        for (String url : federation.crlsDue(clock.instant())) {
            downloads.put(url, Result.of(() -> federation.updateCrl(download(url), url, clock.instant())));
        }
        return Collections.unmodifiableMap(downloads);
    }

    /** Keeps refreshing on a daemon thread of its own, until the result or the federation is closed. */
    public Refreshing start() {
        ScheduledExecutorService own =
            Executors.newSingleThreadScheduledExecutor(work -> Workers.daemon(work, "segl-crl"));
        return schedule(own, own::shutdownNow);
    }

    /** The same on the application's threads, such as an application server's. */
    public Refreshing start(ScheduledExecutorService scheduler) {
        return schedule(scheduler, () -> {});
    }

    private Refreshing schedule(ScheduledExecutorService scheduler, Runnable afterwards) {
        CompletableFuture<Void> stopped = new CompletableFuture<>();
        Future<?> task = scheduler.scheduleWithFixedDelay(
            () -> poll(stopped), 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
        stopped.thenRun(() -> {
            task.cancel(true);
            afterwards.run();
        });
        return new Refreshing(stopped);
    }

    /** It must not throw, since a scheduler never runs a task again once it has thrown. */
    private void poll(CompletableFuture<Void> stopped) {
        try {
            refreshDue().values().forEach(download -> download.error().ifPresent(warnings));
        } catch (RuntimeException error) {
            SeglException failure = SeglException.wrapping(error, ErrorCode.INTERNAL, "a refresh failed");
            if (!stopped.isDone()) {
                warnings.accept(failure);
            }
            if (failure.code() == ErrorCode.HANDLE_INVALID) {
                stopped.complete(null);
            }
        }
    }

    private byte[] download(String url) {
        try {
            Transport.Response response =
                new Http(transport, TIMEOUT, ReplyLimits.IN_MEMORY).get(Http.address(url));
            if (response.status() != 200) {
                throw new SeglException(ErrorCode.TRANSPORT_FAILED, url + " answered with HTTP " + response.status());
            }
            return response.body();
        } catch (SeglException error) {
            federation.crlDownloadFailed(url, clock.instant());
            throw error;
        }
    }

    /** Refreshing in the background. */
    public static final class Refreshing implements AutoCloseable {
        private final CompletableFuture<Void> stopped;

        private Refreshing(CompletableFuture<Void> stopped) {
            this.stopped = stopped;
        }

        /** Stops it, and abandons a download that is under way. */
        @Override
        public void close() {
            stopped.complete(null);
        }
    }
}
