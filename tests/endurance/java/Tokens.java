import dk.segl.CardDraft;
import dk.segl.Encryption;
import dk.segl.ErrorCode;
import dk.segl.ItSystem;
import dk.segl.ReplayOutcome;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.StartUp;
import dk.segl.StartUpReceiver;
import dk.segl.Token;
import dk.segl.TokenDraft;
import dk.segl.TokenKind;
import dk.segl.User;
import java.io.IOException;
import java.security.cert.X509Certificate;
import java.util.Optional;

/** From an identity provider's token to a web application's receiver, by a development federation's token service. */
final class Tokens {
    private static final String UUID = "urn:uuid:00000000-0000-4000-8000-000000000001";
    private static final String AUDIENCE = "https://segl.test/web";
    private static final String LOGIN = "https://segl.test/web/login";

    private final World dev;
    private final SigningKey issuerKey;
    private final SigningKey webKey;

    Tokens(World dev) {
        this.dev = dev;
        issuerKey = SigningKey.load(dev.folder.resolve("idp.pem"));
        webKey = SigningKey.load(dev.folder.resolve("provider.pem"));
    }

    void run() {
        X509Certificate journal = dev.systemKey.certificate();
        Token token = TokenDraft.oioh3("https://idp.segl.test", UUID, World.CVR, "Lægehuset", journal).sign(issuerKey);
        Check.equal(TokenKind.ENCRYPTED, token.encrypt(webKey.certificate(), Encryption.RSA_OAEP_AES_GCM).kind());

        CardDraft doctor = CardDraft.forUser(User.fromUuid(UUID), ItSystem.of("Journal", World.CVR, "Lægehuset"));
        try (SosiClient client = SosiClient.builder(dev.federation).sts(Clients.STS).systemKey(dev.systemKey).build()) {
            Session session = client.session(doctor);
            Check.fails(ErrorCode.TOKEN_INVALID, session.tokens(() -> Token.parse(World.ENVELOPE))::logIn);
            StartUp startUp = session.tokens(() -> token).allowPrompts().startUp(AUDIENCE);
            Check.contains(startUp.samlResponse(), startUp.form(LOGIN));
            receive(startUp.samlResponse());
        }
    }

    private void receive(String posted) {
        StartUpReceiver.Builder web = StartUpReceiver.builder(dev.federation, AUDIENCE, LOGIN, webKey);
        try (StartUpReceiver receiver = web.replayStore((entry, now) -> ReplayOutcome.NEW).build()) {
            Check.equal(Optional.of(World.CPR), receiver.receive(posted).cpr());
        }
        Check.fails(ErrorCode.STORE_UNAVAILABLE, () -> web.replayStore((entry, now) -> {
            throw new IOException("the disk is full");
        }).build().receive(posted));
    }
}
