package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * One user at a gateway. A call needs {@link Call#to} and {@link Call#action(String)}, and throws a
 * {@link GatewayLoginRequiredException} if the user has no card or the service wants a fresher one.
 */
public final class GatewaySession extends AnySession {
    private final GatewayClient client;
    private final Fields user;

    GatewaySession(GatewayClient client, CardDraft user) {
        super(client.workers, new ReplyLimits(client.federation, client.maxAttachmentsSize));
        this.client = client;
        this.user = Fields.NONE.plus(Field.DRAFT, user.fields());
    }

    /** Gets a new card with the user's key: {@link #beginLogin} and {@link #completeLogin} in a row. */
    public void logIn(Signer signer) {
        start("log_in", Fields.NONE, Input.NONE, signer).run();
    }

    /** {@link #logIn}, on the client's executor. */
    public CompletableFuture<Void> logInAsync(Signer signer) {
        return client.workers.start(() -> {
            logIn(signer);
            return null;
        });
    }

    /**
     * Gets a new card for a bootstrap token whose holder is {@code systemKey}. This session's user needs no CPR number.
     *
     * @return the user as the gateway knows her: make the session for her calls and her logout from that
     * @throws ServiceFaultException if the login is refused. If the user must choose, see {@link Fault#choices()}
     */
    public User logInWithToken(Token token, Signer systemKey) {
        Fields done = start("log_in", token.field(), Input.NONE, Objects.requireNonNull(systemKey, "systemKey")).run();
        return new IdCard(done).unverified().user().orElseThrow();
    }

    /** {@link #logInWithToken}, on the client's executor. */
    public CompletableFuture<User> logInWithTokenAsync(Token token, Signer systemKey) {
        return client.workers.start(() -> logInWithToken(token, systemKey));
    }

    /** Asks for a login to sign, whether or not the user has a card. */
    public GatewayLogin beginLogin() {
        return new GatewayLogin(run("begin_login", Fields.NONE));
    }

    /** Hands in the signature over {@link GatewayLogin#bytesToSign()}. The gateway then gets the card. */
    public void completeLogin(byte[] signature, X509Certificate certificate) {
        run("complete_login", Signatures.fields(signature, certificate));
    }

    /** The user's card, if the gateway has one. This also tells when a user has finished in the browser. */
    public Optional<IdCard> card() {
        return Optional.of(run("card", Fields.NONE)).filter(done -> done.has(Field.CARD)).map(IdCard::new);
    }

    @Override
    public void logOut() {
        run("log_out", Fields.NONE);
    }

    @Override
    public Answer call(Call call, String body) {
        return proxy(call, "body", Input.of(Utf8.encode(body)));
    }

    @Override
    public Answer send(Call call, Input envelope) {
        return proxy(call, "envelope", envelope);
    }

    /** {@inheritDoc} The stack must post it to the gateway's proxy, with the calling system's credentials. */
    @Override
    public Message request(Call call, Input envelope) {
        Fields input = user.plus(call.fields());
        Instant now = client.clock.instant();
        return new Message(Library.keeping(call, () -> Library.call(Operation.GATEWAY_INSERT, now, input, envelope)));
    }

    @Override
    public Response readReply(Message request, int status, Input reply) {
        return response(request.conclude(status, input -> start("conclude", input, reply, null)).run());
    }

    private Answer proxy(Call call, String kind, Input content) {
        return start("call", Fields.NONE, Input.NONE, null)
            .call(call, kind, content, GatewaySession::response, client.federation);
    }

    private static Response response(Fields done) {
        if (done.has(Field.BYTES_TO_SIGN)) {
            throw new GatewayLoginRequiredException(new GatewayLogin(done));
        }
        return new Response(done);
    }

    private Fields run(String goal, Fields input) {
        return start(goal, input, Input.NONE, null).run();
    }

    private Task start(String goal, Fields input, Input reply, Signer signer) {
        Fields started = Federation.call(client.federation, Operation.SESSION_AT_GATEWAY, client.clock.instant(),
            user.plus(input).with(Field.GOAL, goal), reply);
        return client.gateway.task(started, client.clock::instant, limits, step -> Signatures.answer(step, signer));
    }
}
