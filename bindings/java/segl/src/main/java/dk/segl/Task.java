package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Workers;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Drives one task of the core's state machine, which makes every decision. docs/boundary.md lists the steps. */
abstract class Task {
    /** By their IDs, which signals name. */
    private static final Map<Long, Task> RUNNING = new ConcurrentHashMap<>();

    /** The program's exceptions, by the error that the core was given for each. */
    final Map<Fields, RuntimeException> reported = new ConcurrentHashMap<>();
    /** Completes when it is a login that is no longer wanted, as after a logout. */
    final CompletableFuture<Void> cancelled = new CompletableFuture<>();
    final long id;
    private final Handle handle;
    private final Supplier<Instant> clock;
    private final Semaphore wakeUps = new Semaphore(0);
    private Transport.Response response;

    /** The handle's cleaner abandons a task that an executor has dropped, which releases those who wait for it. */
    Task(Fields started, Supplier<Instant> clock) {
        id = started.number(Field.TASK_ID);
        handle = new Handle(started, number ->
            signal(Library.invoke(Operation.SESSION_ABANDON, number, Library.ANY_TIME, Fields.NONE, Input.NONE)));
        this.clock = clock;
        signal(started);
    }

    abstract Transport.Response post(Fields step);

    /** Takes a step that only this kind of task has, and gives the event that came of it. */
    abstract Fields take(Fields step);

    /** Frees what the steps have left held. */
    void release() {}

    /** Runs it on this thread, and gives its outcome. */
    final Fields run() {
        return run(Fields.NONE, Input.NONE);
    }

    /** Only a {@link SeglException} is reported to the core: any other abandons the task. */
    private Fields run(Fields call, Input content) {
        RUNNING.put(id, this);
        try {
            for (Fields step = next(Fields.NONE, Input.NONE); ; step = advance(step, call, content)) {
                if (step.string(Field.STEP).equals("done")) {
                    return step;
                } else if (step.string(Field.STEP).equals("failed")) {
                    throw cause(step);
                }
            }
        } finally {
            RUNNING.remove(id);
            release();
            handle.close();
        }
    }

    /** Has another thread {@code run} it. It is abandoned when the future is cancelled, or the executor rejects it. */
    final <T> CompletableFuture<T> start(Workers workers, Supplier<T> run) {
        CompletableFuture<T> outcome = workers.start(run);
        outcome.whenComplete((value, failure) -> handle.close());
        return outcome;
    }

    /** Ends a task that may never have been run. */
    final void abandon() {
        handle.close();
    }

    /** Runs a call. {@code kind} says what {@code content} is, and {@code read} makes a response of the outcome. */
    final Answer call(Call call, String kind, Input content, Function<Fields, Response> read, Federation federation) {
        try {
            Fields done = Library.keeping(call, () -> run(call.fields().with(Field.CONTENT, kind), content));
            return new Answer(read.apply(done), response.spool(), federation);
        } catch (RuntimeException error) {
            dropResponse();
            throw error;
        }
    }

    /** The event for a step that failed with {@code error}. If the task fails of it, it throws {@code thrown}. */
    final Fields report(SeglException error, RuntimeException thrown) {
        reported.put(error.fields(), thrown);
        return error.fields();
    }

    /** The exception for a step's {@code cause}: the program's own, if the error came from there. */
    RuntimeException cause(Fields step) {
        Fields cause = step.record(Field.CAUSE).orElseThrow();
        RuntimeException own = reported.get(cause.only(Field.ERROR, Field.ERROR_MESSAGE));
        if (own != null) {
            return own;
        }
        SeglException error = SeglException.from(cause);
        // When no token service answers, the error quotes the failure of each.
        reported.entrySet().stream()
            .filter(one -> error.getMessage().contains(one.getKey().string(Field.ERROR_MESSAGE)))
            .forEach(one -> error.addSuppressed(one.getValue()));
        return error;
    }

    private Fields advance(Fields step, Fields call, Input content) {
        Fields event = Fields.NONE;
        Input payload = Input.NONE;
        try {
            switch (step.string(Field.STEP)) {
                case "wait":
                    wakeUps.acquire();
                    break;
                case "compose":
                    event = call;
                    payload = content;
                    break;
                case "post":
                    dropResponse();
                    response = post(step);
                    event = Fields.NONE.with(Field.STATUS, response.status());
                    payload = Input.of(response.spool());
                    break;
                default:
                    event = take(step);
            }
        } catch (SeglException error) {
            event = report(error, error);
        } catch (InterruptedException error) {
            throw Workers.interrupted();
        }
        return next(event, payload);
    }

    /** An answer that nobody gets is freed at once, since it may fill a temporary file. */
    private void dropResponse() {
        if (response != null) {
            response.spool().close();
        }
    }

    private Fields next(Fields event, Input payload) {
        Fields step = handle.call(Operation.SESSION_NEXT, clock.get(), event, payload);
        signal(step);
        return step;
    }

    private static void signal(Fields result) {
        running(result, Field.CANCEL).forEach(login -> login.cancelled.complete(null));
        running(result, Field.WAKE).forEach(waiter -> waiter.wakeUps.release());
    }

    private static Stream<Task> running(Fields result, int signal) {
        return result.all(signal, Fields::asNumber).stream().map(RUNNING::get).filter(Objects::nonNull);
    }
}
