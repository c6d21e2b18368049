package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;

/** Runs a client's asynchronous methods and renewals, on the application's executor or on daemon threads. */
public final class Workers implements AutoCloseable {
    private final Executor executor;
    /** Null when the threads are the application's. */
    private final ExecutorService own;

    public Workers(Executor given) {
        own = given == null ? Executors.newCachedThreadPool(work -> daemon(work, "segl-client")) : null;
        executor = given == null ? own : given;
    }

    public static Thread daemon(Runnable work, String name) {
        Thread thread = new Thread(work, name);
        thread.setDaemon(true);
        return thread;
    }

    public static CancellationException interrupted() {
        Thread.currentThread().interrupt();
        return new CancellationException("the thread was interrupted");
    }

    public static SeglException closed() {
        return new SeglException(ErrorCode.HANDLE_INVALID, "the client or its federation is closed; make a new one");
    }

    /** Cancelling the future interrupts the work. */
    public <T> CompletableFuture<T> start(Supplier<T> work) {
        CompletableFuture<T> result = new CompletableFuture<>();
        FutureTask<Void> task = new FutureTask<>(() -> {
            try {
                result.complete(work.get());
            } catch (RuntimeException | Error failure) {
                result.completeExceptionally(failure);
            }
        }, null);
        result.whenComplete((value, failure) -> {
            if (result.isCancelled()) {
                task.cancel(true);
            }
        });
        try {
            executor.execute(task);
        } catch (RejectedExecutionException error) {
            // The built-in pool rejects work only after `close`.
            result.completeExceptionally(own == null ? error : closed());
        }
        return result;
    }

    @Override
    public void close() {
        if (own != null) {
            own.shutdownNow();
        }
    }
}
