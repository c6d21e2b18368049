package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A user's, or a system's, login. Sessions of equal drafts share their card through the client's store, and only one
 * of them logs in at a time.
 */
public final class Session extends AnySession {
    private final SosiClient client;
    private final CardDraft draft;
    private final Handle handle;
    /** At most one of these two is set, and neither if the application brings the signed card or the token. */
    private final CardSigner signer;
    private final Supplier<Token> tokens;
    private final boolean allowsPrompts;

    Session(SosiClient client, CardDraft draft, Handle handle, CardSigner signer, Supplier<Token> tokens,
        boolean allowsPrompts) {
        super(client.workers, client.limits);
        this.client = client;
        this.draft = draft;
        this.handle = handle;
        this.signer = signer;
        this.tokens = tokens;
        this.allowsPrompts = allowsPrompts;
    }

    /** This session with the key that signs its card. Without one, use {@link #prepare} and {@link #logInWith}. */
    public Session signer(CardSigner key) {
        return new Session(client, draft, handle, Objects.requireNonNull(key, "key"), null, allowsPrompts);
    }

    /**
     * This session with a source of bootstrap tokens in place of a signer. A token can live for seconds, so it is
     * asked just before each login, and that counts as a prompt. The client needs a {@code systemKey}. For a user
     * with neither UUID nor CPR number, the result has a card of its own.
     */
    public Session tokens(Supplier<Token> supplier) {
        Objects.requireNonNull(supplier, "supplier");
        // If the draft names nobody, another supplier means another user, who must not get this session's card.
        return new Session(client, draft, client.session(draft).handle, null, supplier, allowsPrompts);
    }

    /** This session, but asking for a PIN or a token when a call cannot go on without a login. Renewal never does. */
    public Session allowPrompts() {
        return new Session(client, draft, handle, signer, tokens, true);
    }

    /**
     * The cached card, or else a new one. A card near its end is returned at once, and renewed in the background if
     * that needs nothing from the user.
     *
     * @throws LoginRequiredException if there is none, and getting one could prompt the user
     */
    public IdCard card() {
        return new IdCard(startIfOpen("card", Fields.NONE).run());
    }

    /** {@link #card()}, on the client's executor. */
    public CompletableFuture<IdCard> cardAsync() {
        return async("card", Fields.NONE, task -> new IdCard(task.run()));
    }

    /** The state of the cached card. At {@code RENEW_SOON}, ask a user with a PIN to log in when it suits. */
    public CardState state() {
        Fields done = start("state", Fields.NONE, Input.NONE).run();
        return done.constant(Field.CARD_STATE, CardState.values()).orElseThrow();
    }

    /** Gets a new card now, asking for a PIN or a token if need be. If a login is under way, its card is taken. */
    public IdCard logIn() {
        return new IdCard(startIfOpen("log_in", Fields.NONE).run());
    }

    /** {@link #logIn()}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<IdCard> logInAsync() {
        return async("log_in", Fields.NONE, task -> new IdCard(task.run()));
    }

    /**
     * Gets a new card for a bootstrap token: plain, encrypted, or in a login assertion that the application has
     * verified. The client's {@code systemKey} signs the request, and must be the token's holder.
     *
     * @throws ServiceFaultException if the token service refuses. If the user must choose, see {@link Fault#choices()}
     */
    public IdCard logInWithToken(Token token) {
        return new IdCard(startIfOpen("log_in", token.field()).run());
    }

    /** {@link #logInWithToken}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<IdCard> logInWithTokenAsync(Token token) {
        return async("log_in", token.field(), task -> new IdCard(task.run()));
    }

    /** Exchanges {@link #card()} for an assertion that logs the user in at the web application {@code audience}. */
    public StartUp startUp(String audience) {
        return new StartUp(startIfOpen("start_up", Fields.NONE.with(Field.AUDIENCE, audience)).run());
    }

    /** {@link #startUp}, on the client's executor. */
    public CompletableFuture<StartUp> startUpAsync(String audience) {
        return async("start_up", Fields.NONE.with(Field.AUDIENCE, audience), task -> new StartUp(task.run()));
    }

    /** The first step of a login with a key elsewhere. {@code certificate} is that key's, or null if not known. */
    public PendingCard prepare(X509Certificate certificate) {
        return draft.prepare(certificate, client.now());
    }

    /** The last step: logs in with what {@link PendingCard#complete} gave. */
    public IdCard logInWith(IdCard signed) {
        return new IdCard(startIfOpen("log_in", signed.field()).run());
    }

    /** Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's. */
    public void importCard(IdCard issued) {
        start("import", issued.field(), Input.NONE).run();
    }

    /** {@inheritDoc} A login that is under way fails, and so does a call that has not yet been sent. */
    @Override
    public void logOut() {
        start("log_out", Fields.NONE, Input.NONE).run();
    }

    /** {@inheritDoc} If that wants a fresher card, this logs in once and repeats the call. */
    @Override
    public Answer call(Call call, String body) {
        return exchange(() -> startIfOpen("call", Fields.NONE), call, "body", Input.of(Utf8.encode(body)));
    }

    @Override
    CompletableFuture<Answer> startCall(Call call, String body) {
        return async("call", Fields.NONE, task -> exchange(() -> task, call, "body", Input.of(Utf8.encode(body))));
    }

    @Override
    public Answer send(Call call, Input envelope) {
        return exchange(() -> startIfOpen("call", Fields.NONE), call, "envelope", envelope);
    }

    @Override
    public Message request(Call call, Input envelope) {
        PendingMessage pending = call.insertInto(card(), envelope, client.now());
        return pending.finish(client.messageKey(pending.isSignedByHolder(), signer));
    }

    /**
     * {@inheritDoc} If the service wants a fresher card, this logs in before it throws {@code FRESH_CARD_REQUIRED}, so
     * the call can be repeated at once.
     */
    @Override
    public Response readReply(Message request, int status, Input reply) {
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
