package dk.segl;

import dk.segl.internal.Fields;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * A citizen's login, for one audience and perhaps on behalf of another. All her sessions at a client share one login,
 * and those of equal drafts their token. Nothing of it reaches the client's store.
 *
 * <p>The client's {@code systemKey} signs each call, which needs {@link Call#to}, {@link Call#action(String)} and
 * {@link Call#provider}.
 */
public final class IdwsSession extends AnySession {
    private final SessionTasks tasks;

    IdwsSession(SessionTasks tasks) {
        super(tasks.client.workers, tasks.client.limits);
        this.tasks = tasks;
    }

    /**
     * This session with a source of the citizen's bootstrap token, the login assertion that carries one, or her JWT.
     * That is kept for as long as the token service takes it, and asking for another counts as a prompt.
     */
    public IdwsSession tokens(Supplier<Token> supplier) {
        return new IdwsSession(tasks.withTokens(tasks.handle, Objects.requireNonNull(supplier, "supplier")));
    }

    /** This session, but asking the supplier when {@link #token()} or a call cannot go on without it. */
    public IdwsSession allowPrompts() {
        return new IdwsSession(tasks.withPrompts());
    }

    /**
     * An IDWS token to send at once: the cached one, or else a new one.
     *
     * @throws LoginRequiredException if there is none, and getting one could prompt the user
     */
    public Token token() {
        return new Token(tasks.run("token", Fields.NONE));
    }

    /** {@link #token()}, on the client's executor. */
    public CompletableFuture<Token> tokenAsync() {
        return tasks.runAsync("token", Fields.NONE, Token::new);
    }

    /** {@code FRESH} while new tokens can be had without the user, {@code RENEW_SOON} while only the last is left. */
    public CardState state() {
        return tasks.state();
    }

    /** Gets a new IDWS token now. It asks the supplier, if there is one. */
    public Token logIn() {
        return new Token(tasks.run("log_in", Fields.NONE));
    }

    /** {@link #logIn()}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<Token> logInAsync() {
        return tasks.runAsync("log_in", Fields.NONE, Token::new);
    }

    /**
     * Gets a new IDWS token for a bootstrap token, plain or encrypted, a login assertion that carries one, or a JWT. If
     * the token service takes that, it is kept for all the citizen's sessions.
     *
     * @throws ServiceFaultException if the token service refuses
     */
    public Token logInWithToken(Token token) {
        return new Token(tasks.run("log_in", token.field()));
    }

    /** {@link #logInWithToken}, on the client's executor. Cancelling the future abandons the login. */
    public CompletableFuture<Token> logInWithTokenAsync(Token token) {
        return tasks.runAsync("log_in", token.field(), Token::new);
    }

    /**
     * Forgets the citizen's bootstrap token or JWT and all her IDWS tokens, for every audience and represented person,
     * and ends what is under way.
     */
    @Override
    public void logOut() {
        tasks.runLocally("log_out", Fields.NONE);
    }

    /** {@inheritDoc} If that finds the token expired, this gets a new one and repeats the call, once. */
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
        return tasks.request("token", held -> call.insertTokenInto(new Token(held), envelope, tasks.client.now()));
    }

    /**
     * {@inheritDoc} If the service finds the token expired, this gets a new one before it throws
     * {@code FRESH_CARD_REQUIRED}, so the call can be repeated at once.
     */
    @Override
    public Response readReply(Message request, int status, Input reply) {
        return tasks.readReply(request, status, reply);
    }
}
