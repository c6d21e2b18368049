package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * A user's, or a system's, login. Sessions of equal drafts share their card through the client's store, and only one
 * of them logs in at a time.
 */
public final class Session extends AnySession {
    private final SessionTasks tasks;

    Session(SessionTasks tasks) {
        super(tasks.client.workers, tasks.client.limits);
        this.tasks = tasks;
    }

    /** This session with the key that signs its card. Without one, use {@link #prepare} and {@link #logInWith}. */
    public Session signer(CardSigner key) {
        return new Session(tasks.withSigner(Objects.requireNonNull(key, "key")));
    }

    /**
     * This session with a source of bootstrap tokens in place of a signer. A token can live for seconds, so it is
     * asked just before each login, and that counts as a prompt. The client needs a {@code systemKey}. For a user
     * with neither UUID nor CPR number, the result has a card of its own.
     */
    public Session tokens(Supplier<Token> supplier) {
        Objects.requireNonNull(supplier, "supplier");
        // If the draft names nobody, another supplier means another user, who must not get this session's card.
        return new Session(tasks.withTokens(tasks.client.session(tasks.draft).tasks.handle, supplier));
    }

    /** This session, but asking for a PIN or a token when a call cannot go on without a login. Renewal never does. */
    public Session allowPrompts() {
        return new Session(tasks.withPrompts());
    }

    /**
     * The cached card, or else a new one. A card near its end is returned at once, and renewed in the background if
     * that needs nothing from the user.
     *
     * @throws LoginRequiredException if there is none, and getting one could prompt the user
     */
    public IdCard card() {
        return new IdCard(tasks.run("card", Fields.NONE));
    }

    /** {@link #card()}, on the client's executor. */
    public CompletableFuture<IdCard> cardAsync() {
        return tasks.runAsync("card", Fields.NONE, IdCard::new);
    }

    /** The state of the cached card. At {@code RENEW_SOON}, ask a user with a PIN to log in when it suits. */
    public CardState state() {
        return tasks.state();
    }

    /** Gets a new card now, asking for a PIN or a token if need be. If a login is under way, its card is taken. */
    public IdCard logIn() {
        return new IdCard(tasks.run("log_in", Fields.NONE));
    }

    /** {@link #logIn()}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<IdCard> logInAsync() {
        return tasks.runAsync("log_in", Fields.NONE, IdCard::new);
    }

    /**
     * Gets a new card for a bootstrap token: plain, encrypted, or in a login assertion that the application has
     * verified. The client's {@code systemKey} signs the request, and must be the token's holder.
     *
     * @throws ServiceFaultException if the token service refuses. If the user must choose, see {@link Fault#choices()}
     */
    public IdCard logInWithToken(Token token) {
        return new IdCard(tasks.run("log_in", token.field()));
    }

    /** {@link #logInWithToken}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<IdCard> logInWithTokenAsync(Token token) {
        return tasks.runAsync("log_in", token.field(), IdCard::new);
    }

    /** Exchanges {@link #card()} for an assertion that logs the user in at the web application {@code audience}. */
    public StartUp startUp(String audience) {
        return new StartUp(tasks.run("start_up", Fields.NONE.with(Field.AUDIENCE, audience)));
    }

    /** {@link #startUp}, on the client's executor. */
    public CompletableFuture<StartUp> startUpAsync(String audience) {
        return tasks.runAsync("start_up", Fields.NONE.with(Field.AUDIENCE, audience), StartUp::new);
    }

    /** The first step of a login with a key elsewhere. {@code certificate} is that key's, or null if not known. */
    public PendingCard prepare(X509Certificate certificate) {
        return tasks.draft.prepare(certificate, tasks.client.now());
    }

    /** The last step: logs in with what {@link PendingCard#complete} gave. */
    public IdCard logInWith(IdCard signed) {
        return new IdCard(tasks.run("log_in", signed.field()));
    }

    /** Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's. */
    public void importCard(IdCard issued) {
        tasks.runLocally("import", issued.field());
    }

    /** {@inheritDoc} A login that is under way fails, and so does a call that has not yet been sent. */
    @Override
    public void logOut() {
        tasks.runLocally("log_out", Fields.NONE);
    }

    /** {@inheritDoc} If that wants a fresher card, this logs in once and repeats the call. */
    @Override
    public Answer call(Call call, String body) {
        return tasks.call(call, body);
    }

    @Override
    CompletableFuture<Answer> startCall(Call call, String body) {
        return tasks.callAsync(call, body);
    }

    @Override
    public Answer send(Call call, Input envelope) {
        return tasks.send(call, envelope);
    }

    @Override
    public Message request(Call call, Input envelope) {
        return tasks.request("card", held -> call.insertInto(new IdCard(held), envelope, tasks.client.now()));
    }

    /**
     * {@inheritDoc} If the service wants a fresher card, this logs in before it throws {@code FRESH_CARD_REQUIRED}, so
     * the call can be repeated at once.
     */
    @Override
    public Response readReply(Message request, int status, Input reply) {
        return tasks.readReply(request, status, reply);
    }
}
