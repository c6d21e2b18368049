package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.lang.ref.Reference;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.function.Supplier;

/** A signing server, which keeps users' keys and signs their cards, as one calling system sees it. */
public final class SigningServer {
    private final Remote server;

    /** The server at {@code url}. The system shows who it is by {@link #callerSecret}, or by its TLS certificate. */
    public SigningServer(String url) {
        this(new Remote(url));
    }

    private SigningServer(Remote server) {
        this.server = server;
    }

    /** The calling system's secret. */
    public SigningServer callerSecret(String secret) {
        return new SigningServer(server.withSecret(secret));
    }

    /** How HTTP is spoken, such as with a client certificate. */
    public SigningServer transport(Transport given) {
        return new SigningServer(server.with(given));
    }

    /** How long to wait for the server. A minute by default. */
    public SigningServer timeout(Duration given) {
        return new SigningServer(server.with(given));
    }

    /**
     * The signer of {@code user}, which is the CPR number unless they were enrolled under another name. It asks
     * {@code secret} at each login, and so counts as prompting. It signs cards only, and so cannot make level 5.
     */
    public CardSigner signer(String user, Supplier<String> secret) {
        Objects.requireNonNull(user, "user");
        Objects.requireNonNull(secret, "secret");
        return (draft, now) ->
            new IdCard(run("sign_draft", user, Fields.NONE.plus(Field.DRAFT, draft.fields()), secret, now));
    }

    /**
     * Has the card signed with the key of {@code user}, and verifies the signature. A wrong secret is
     * {@code CREDENTIALS_REFUSED}; after that come {@code TOO_MANY_ATTEMPTS} and {@code USER_LOCKED}.
     */
    public IdCard sign(PendingCard card, String user, String secret) {
        try {
            return new IdCard(run("sign", user, card.field(), () -> secret, Library.ANY_TIME));
        } finally {
            Reference.reachabilityFence(card);
        }
    }

    /** The certificate of {@code user}. */
    public X509Certificate certificate(String user) {
        Fields done = run("certificate", user, Fields.NONE, null, Library.ANY_TIME);
        return Certificates.decode(done.bytes(Field.CERTIFICATE).orElseThrow());
    }

    /** Replaces the secret of {@code user}. */
    public void changeSecret(String user, String secret, String newSecret) {
        run("change_secret", user, Fields.NONE.with(Field.NEW_SECRET, newSecret), () -> secret, Library.ANY_TIME);
    }

    /** The task's clock runs on from {@code now}, so that a card does not age while the user types her secret. */
    private Fields run(String goal, String user, Fields input, Supplier<String> secret, Instant now) {
        long begun = System.nanoTime();
        Fields started = Library.call(Operation.SESSION_AT_SIGNING_SERVER,
            input.with(Field.GOAL, goal).with(Field.ENROLLED_USER, user));
        return server.task(started, () -> now.plusNanos(System.nanoTime() - begun), ReplyLimits.IN_MEMORY,
            step -> Fields.NONE.with(Field.SECRET, secret.get())).run();
    }
}
