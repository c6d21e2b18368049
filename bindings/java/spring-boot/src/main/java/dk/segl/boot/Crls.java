package dk.segl.boot;

import dk.segl.CrlRefresher;
import dk.segl.CrlStatus;
import dk.segl.Federation;
import dk.segl.Revocation;
import dk.segl.SeglException;
import java.lang.System.Logger.Level;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** Keeps a federation's revocation lists current until it is closed. */
final class Crls implements AutoCloseable {
    private final Federation federation;
    private final ScheduledExecutorService scheduler;
    private final LongAdder failures = new LongAdder();

    Crls(Federation federation, SeglProperties.Crl settings, boolean hasFiles) {
        long interval = settings.reload().toMillis();
        if (interval < 1) {
            throw new Setting.Invalid("segl.crl.reload must be above zero, such as 1m", null);
        }
        this.federation = federation;
        CustomizableThreadFactory threads = new CustomizableThreadFactory("segl-crl-");
        threads.setDaemon(true);
        // Two, so that a slow download does not hold up the files.
        scheduler = Executors.newScheduledThreadPool(2, threads);
        if (settings.download()) {
            CrlRefresher refresher = new CrlRefresher(federation).onWarning(this::warn);
            if (federation.crls().isEmpty()) {
                refresher.refreshDue().values().forEach(download -> download.error().ifPresent(this::warn));
            }
            refresher.start(scheduler);
        }
        if (hasFiles) {
            scheduler.scheduleWithFixedDelay(this::reload, interval, interval, TimeUnit.MILLISECONDS);
        }
    }

    Optional<Instant> firstExpiry() {
        return federation.crls().stream().map(CrlStatus::nextUpdate).flatMap(Optional::stream)
            .min(Comparator.naturalOrder());
    }

    /** Whether there are lists, and none has expired. */
    boolean areCurrent() {
        return federation.revocation() == Revocation.OFF
            || !federation.crls().isEmpty() && firstExpiry().map(Instant.now()::isBefore).orElse(true);
    }

    long failures() {
        return failures.sum();
    }

    @Override
    public void close() {
        scheduler.shutdownNow();
    }

    private void reload() {
        try {
            federation.reloadCrls();
        } catch (SeglException error) {
            warn(error);
        }
    }

    private void warn(SeglException error) {
        if (!scheduler.isShutdown()) {
            failures.increment();
            System.getLogger("dk.segl").log(Level.WARNING, "a revocation list is not refreshed: " + error.getMessage());
        }
    }
}
