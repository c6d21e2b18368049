package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/** Starts the tasks of a {@link Session} or an {@link IdwsSession}, with what the program has given it to log in by. */
final class SessionTasks {
    final SosiClient client;
    final Handle handle;
    /** Null in IDWS. */
    final CardDraft draft;
    /** At most one of these two is set, and neither if the application brings the signed card or the token. */
    private final CardSigner signer;
    private final Supplier<Token> tokens;
    private final boolean allowsPrompts;

    SessionTasks(SosiClient client, Handle handle, CardDraft draft) {
        this(client, handle, draft, null, null, false);
    }

    private SessionTasks(SosiClient client, Handle handle, CardDraft draft, CardSigner signer, Supplier<Token> tokens,
        boolean allowsPrompts) {
        this.client = client;
        this.handle = handle;
        this.draft = draft;
        this.signer = signer;
        this.tokens = tokens;
        this.allowsPrompts = allowsPrompts;
    }

    SessionTasks withSigner(CardSigner key) {
        return new SessionTasks(client, handle, draft, key, null, allowsPrompts);
    }

    SessionTasks withTokens(Handle session, Supplier<Token> supplier) {
        return new SessionTasks(client, session, draft, null, supplier, allowsPrompts);
    }

    SessionTasks withPrompts() {
        return new SessionTasks(client, handle, draft, signer, tokens, true);
    }

    /** For a goal that may need the token service. */
    Fields run(String goal, Fields input) {
        return startIfOpen(goal, input).run();
    }

    <T> CompletableFuture<T> runAsync(String goal, Fields input, Function<Fields, T> read) {
        return async(goal, input, task -> read.apply(task.run()));
    }

    /** For a goal that a closed client can still reach. */
    Fields runLocally(String goal, Fields input) {
        return start(goal, input, Input.NONE).run();
    }

    CardState state() {
        return runLocally("state", Fields.NONE).constant(Field.CARD_STATE, CardState.values()).orElseThrow();
    }

    Answer call(Call call, String body) {
        return exchange(() -> startIfOpen("call", Fields.NONE), call, "body", Input.of(Utf8.encode(body)));
    }

    CompletableFuture<Answer> callAsync(Call call, String body) {
        return async("call", Fields.NONE, task -> exchange(() -> task, call, "body", Input.of(Utf8.encode(body))));
    }

    Answer send(Call call, Input envelope) {
        return exchange(() -> startIfOpen("call", Fields.NONE), call, "envelope", envelope);
    }

    /**
     * The request that {@code compose} makes of the outcome of {@code goal}. A key can take long to sign, so this
     * fails if there was a logout meanwhile, whoever has logged in since.
     */
    Message request(String goal, Function<Fields, PendingMessage> compose) {
        Task witness = startIfOpen("check_logout", Fields.NONE);
        try {
            PendingMessage pending = compose.apply(run(goal, Fields.NONE));
            Message request = pending.finish(client.messageKey(pending.isSignedByHolder(), signer));
            try {
                witness.run();
                return request;
            } catch (RuntimeException ended) {
                request.spool().close();
                throw ended;
            }
        } finally {
            witness.abandon();
        }
    }

    Response readReply(Message request, int status, Input reply) {
        return new Response(request.conclude(status, input -> start("conclude", input, reply)).run());
    }

    private Answer exchange(Supplier<Task> start, Call call, String kind, Input content) {
        // Checked first, so that a call which cannot be sent costs no login.
        Http.address(call.address().orElseThrow(() ->
            new SeglException(ErrorCode.INVALID_ARGUMENT, "the call has no address; give the service's with `to`")));
        return start.get().call(call, kind, content, Response::new, client.federation);
    }

    /** The task begins on this thread, so that a logout right after ends it, and a call finds a login under way. */
    private <T> CompletableFuture<T> async(String goal, Fields input, Function<Task, T> run) {
        try {
            Task task = startIfOpen(goal, input);
            return task.start(client.workers, () -> run.apply(task));
        } catch (RuntimeException error) {
            return CompletableFuture.failedFuture(error);
        }
    }

    private Task startIfOpen(String goal, Fields input) {
        client.checkOpen();
        return start(goal, input, Input.NONE);
    }

    private Task start(String goal, Fields input, Input reply) {
        Signer systemKey = client.settings.systemKey;
        Fields all = input.with(Field.GOAL, goal).with(Field.ALLOW_PROMPTS, allowsPrompts)
            .with(Field.SYSTEM_KEY_PROMPTS, systemKey != null && systemKey.mayPrompt())
            .with(Field.SUPPLIES_TOKENS, tokens != null);
        all = signer == null ? all : all.with(Field.SIGNER_KIND, signer.mayPrompt() ? "prompts" : "silent");
        Fields started = handle.call(Operation.SESSION_START, client.now(), all, reply);
        return new SessionTask(started, client, draft, signer, tokens);
    }
}
