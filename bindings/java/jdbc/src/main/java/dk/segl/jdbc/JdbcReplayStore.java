package dk.segl.jdbc;

import dk.segl.ErrorCode;
import dk.segl.ReplayEntry;
import dk.segl.ReplayOutcome;
import dk.segl.ReplayStore;
import dk.segl.SeglException;
import java.lang.System.Logger.Level;
import java.math.BigInteger;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;

/**
 * A replay cache in a database. Each statement commits by itself, so a replica that stalls holds no lock that the
 * others wait for. While the database is away, calls are refused.
 */
public final class JdbcReplayStore implements ReplayStore, AutoCloseable {
    private static final long SWEEP_INTERVAL_MILLIS = 10_000;
    /** The SQLSTATE class of a violated constraint. */
    private static final String CONSTRAINT_VIOLATION = "23";

    private final Database database;
    private final Quota quota;
    private final AtomicBoolean isSweeping = new AtomicBoolean();

    private volatile long lastSweep;

    private JdbcReplayStore(Database database, Quota quota) {
        this.database = database;
        this.quota = quota;
    }

    /** Starts a store whose connections come from {@code source}, which should be a pool. */
    public static Builder builder(DataSource source) {
        return new Builder(Objects.requireNonNull(source, "source"), 500_000, 2_000_000, Duration.ofSeconds(5));
    }

    @Override
    public ReplayOutcome insert(ReplayEntry entry, Instant now) {
        ReplayOutcome outcome = database.call(sql -> insert(sql, entry, now.toEpochMilli()));
        sweepIfDue(now.toEpochMilli());
        return outcome;
    }

    /** For a health check: it throws unless the store can be written now. */
    public void check() {
        database.call(Schema::check);
    }

    /** Stops its threads. The data source stays open. */
    @Override
    public void close() {
        database.close();
    }

    private ReplayOutcome insert(Sql sql, ReplayEntry entry, long now) throws SQLException {
        String message = hex(entry.key());
        String signer = hex(entry.owner());
        long expires = entry.expires().toEpochMilli();
        if (!quota.reserve(sql, signer, now)) {
            return isLive(sql, message, now) ? ReplayOutcome.SEEN : ReplayOutcome.FULL;
        }
        for (int attempt = 1;; attempt++) {
            try {
                sql.update("INSERT INTO segl_replay (message, signer, expires) VALUES (?, ?, ?)",
                    message, signer, expires);
                return ReplayOutcome.NEW;
            } catch (SQLException error) {
                if (!String.valueOf(error.getSQLState()).startsWith(CONSTRAINT_VIOLATION)) {
                    throw error;
                }
                if (isLive(sql, message, now)) {
                    quota.release(signer);
                    return ReplayOutcome.SEEN;
                }
                if (attempt == 2) {
                    throw error;
                }
                sql.update("DELETE FROM segl_replay WHERE message = ? AND expires <= ?", message, now);
            }
        }
    }

    private static boolean isLive(Sql sql, String message, long now) throws SQLException {
        return sql.number("SELECT 1 FROM segl_replay WHERE message = ? AND expires > ?", message, now).isPresent();
    }

    private void sweepIfDue(long now) {
        if (Math.abs(now - lastSweep) < SWEEP_INTERVAL_MILLIS || !isSweeping.compareAndSet(false, true)) {
            return;
        }
        lastSweep = now;
        database.start(sql -> sweep(sql, now)).whenComplete((done, error) -> {
            isSweeping.set(false);
            if (error != null) {
                System.getLogger("dk.segl").log(Level.WARNING, "expired replay entries cannot be deleted", error);
            }
        });
    }

    /** In slices, so that no statement outlasts the time-out however much has expired. */
    private static Void sweep(Sql sql, long now) throws SQLException {
        for (long end = Long.MIN_VALUE; end < now;) {
            long oldest = sql.number("SELECT MIN(expires) FROM segl_replay").orElse(now);
            end = Math.min(now, Math.max(oldest, end) + SWEEP_INTERVAL_MILLIS);
            sql.update("DELETE FROM segl_replay WHERE expires <= ?", end);
        }
        return null;
    }

    private static String hex(byte[] hash) {
        return String.format("%064x", new BigInteger(1, hash));
    }

    /** The settings of a {@link JdbcReplayStore}. Each method returns a new builder. */
    public static final class Builder {
        private final DataSource source;
        private final int perSigner;
        private final int capacity;
        private final Duration timeout;

        private Builder(DataSource source, int perSigner, int capacity, Duration timeout) {
            if (perSigner < 1 || capacity < 1 || timeout.toMillis() < 1) {
                throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
                    "a replay store's bounds and time-out must be above zero");
            }
            this.source = source;
            this.perSigner = perSigner;
            this.capacity = capacity;
            this.timeout = timeout;
        }

        /**
         * How many entries it holds: for one signer, and in all. By default 500,000 and 2,000,000. Replicas count each
         * other's entries only now and then, so each can pass a bound by about a hundredth.
         */
        public Builder bounds(int forOneSigner, int inAll) {
            return new Builder(source, forOneSigner, inAll, timeout);
        }

        /** The longest that a call waits for the database, a connection included. Five seconds by default. */
        public Builder timeout(Duration limit) {
            return new Builder(source, perSigner, capacity, limit);
        }

        /** Makes the tables if they are missing, and the store. It throws if the database cannot be used. */
        public JdbcReplayStore build() {
            Database database = new Database(source, timeout);
            try {
                database.call(Schema::prepare);
            } catch (SeglException error) {
                database.close();
                throw error;
            }
            return new JdbcReplayStore(database, new Quota(perSigner, capacity));
        }
    }
}
