package dk.segl.jdbc;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.sql.DataSource;

/**
 * Does work on threads of its own. JDBC has no time-out for getting a pool's connection, and the caller's thread may
 * be in a transaction that is rolled back later.
 */
final class Database {
    private static final int THREADS = 16;

    private final DataSource source;
    private final Duration timeout;
    private final ThreadPoolExecutor threads =
        new ThreadPoolExecutor(THREADS, THREADS, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), Database::daemon);

    Database(DataSource source, Duration timeout) {
        this.source = source;
        this.timeout = timeout;
        threads.allowCoreThreadTimeOut(true);
    }

    /** What is done with one connection. */
    interface Work<T> {
        T run(Sql sql) throws SQLException;
    }

    /** The messages quote nothing from the driver, whose own may hold a URL with a password. */
    <T> T call(Work<T> work) {
        if (threads.isShutdown()) {
            throw new SeglException(ErrorCode.STORE_UNAVAILABLE, "the replay store has been closed");
        }
        FutureTask<T> task = new FutureTask<>(() -> connected(work));
        threads.execute(task);
        try {
            return task.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
        } catch (ExecutionException failed) {
            Throwable cause = failed.getCause();
            if (cause instanceof SeglException) {
                throw (SeglException) cause;
            }
            String state = cause instanceof SQLException ? ((SQLException) cause).getSQLState() : null;
            throw unavailable(state == null ? "failed" : "failed with SQLSTATE " + state, cause);
        } catch (TimeoutException late) {
            throw unavailable("did not answer within " + timeout.toMillis() + " ms", late);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw unavailable("had not answered when the thread was interrupted", interrupted);
        } finally {
            if (task.cancel(true)) {
                threads.remove(task);
            }
        }
    }

    /** Work that nobody waits for. */
    <T> CompletableFuture<T> start(Work<T> work) {
        CompletableFuture<T> result = new CompletableFuture<>();
        threads.execute(() -> {
            try {
                result.complete(connected(work));
            } catch (SQLException | RuntimeException error) {
                result.completeExceptionally(error);
            }
        });
        return result;
    }

    void close() {
        threads.shutdownNow();
    }

    /** The time-outs free the thread and the connection after the caller has given up. */
    private <T> T connected(Work<T> work) throws SQLException {
        int seconds = (int) Math.min(timeout.toSeconds() + 1, 3600);
        try (Connection connection = source.getConnection()) {
            int networkTimeout = connection.getNetworkTimeout();
            boolean commits = connection.getAutoCommit();
            connection.setNetworkTimeout(Runnable::run, (seconds + 1) * 1000);
            connection.setAutoCommit(true);
            try {
                return work.run(new Sql(connection, seconds));
            } finally {
                if (!connection.isClosed()) {
                    connection.setAutoCommit(commits);
                    connection.setNetworkTimeout(Runnable::run, networkTimeout);
                }
            }
        }
    }

    private static SeglException unavailable(String what, Throwable cause) {
        return new SeglException(ErrorCode.STORE_UNAVAILABLE,
            "the replay store's database " + what + "; try again when it is back", cause);
    }

    private static Thread daemon(Runnable work) {
        Thread thread = new Thread(work, "segl-replay");
        thread.setDaemon(true);
        return thread;
    }
}
