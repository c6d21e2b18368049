package dk.segl.boot;

import dk.segl.AuditSink;
import dk.segl.ErrorCode;
import dk.segl.Provider;
import dk.segl.ReplayStore;
import dk.segl.SeglException;
import dk.segl.jdbc.JdbcReplayStore;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.Callable;

/** The audit log and the replay store, watched for failures. */
final class Stores {
    private final AuditSink log;
    /** Null for the provider's own memory. */
    private final ReplayStore replay;
    private final Watch logWatch = new Watch();
    private final Watch replayWatch = new Watch();

    Stores(AuditSink log, ReplayStore replay) {
        this.log = log;
        this.replay = replay;
    }

    Provider.Builder addTo(Provider.Builder builder) {
        Provider.Builder logging = builder.auditLog(record -> logWatch.call(() -> {
            log.write(record);
            return null;
        }));
        return replay == null
            ? logging : logging.replayStore((entry, now) -> replayWatch.call(() -> replay.insert(entry, now)));
    }

    boolean hasReplayStore() {
        return replay != null;
    }

    Optional<ErrorCode> auditLogFailure() {
        return logWatch.failure();
    }

    Optional<ErrorCode> replayStoreFailure() {
        if (!(replay instanceof JdbcReplayStore jdbc)) {
            return replayWatch.failure();
        }
        try {
            jdbc.check();
            return Optional.empty();
        } catch (SeglException error) {
            return Optional.of(error.code());
        }
    }

    /** Whether the last write failed. */
    private static final class Watch {
        /** A replica that is down gets no calls, and so would never find out that it can write again. */
        private static final Duration REMEMBERED = Duration.ofSeconds(30);

        private volatile Instant failedAt = Instant.MIN;

        <T> T call(Callable<T> write) throws Exception {
            try {
                T result = write.call();
                failedAt = Instant.MIN;
                return result;
            } catch (Exception error) {
                failedAt = Instant.now();
                throw error;
            }
        }

        Optional<ErrorCode> failure() {
            return failedAt.plus(REMEMBERED).isAfter(Instant.now())
                ? Optional.of(ErrorCode.STORE_UNAVAILABLE) : Optional.empty();
        }
    }
}
