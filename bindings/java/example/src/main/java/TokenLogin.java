import dk.segl.Assurance;
import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.Federation;
import dk.segl.ItSystem;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.StartUp;
import dk.segl.StartUpReceiver;
import dk.segl.Token;
import dk.segl.TokenDraft;
import dk.segl.User;
import dk.segl.VerifiedToken;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.Map;

/**
 * Logs in with a token and opens a web application, and plays the identity provider and that application too.
 * Arguments: a folder from `segl dev init`, and two addresses.
 */
public final class TokenLogin {
    private TokenLogin() {}

    public static void main(String[] arguments) {
        Path dev = Path.of(arguments[0]);
        String stsUrl = arguments[1];
        String serviceUrl = arguments[2];

        Federation federation = Federation.load(dev.resolve("federation.toml"));
        SigningKey systemKey = SigningKey.load(dev.resolve("system.pem"));
        String uuid = "urn:uuid:00000000-0000-4000-8000-000000000001";
        CardDraft doctor = CardDraft.forUser(User.fromUuid(uuid), ItSystem.of("Journal", "22222222", "Lægehuset"));
        try (SosiClient client = SosiClient.builder(federation).sts(stsUrl).systemKey(systemKey).build()) {
            Session session = client.session(doctor).tokens(() -> Token.parse(askIdentityProvider(dev, uuid)));
            session.logIn();
            System.out.println(session.call(new Call().to(serviceUrl), "<Ping/>").body());
        }

        try (SosiClient client = SosiClient.builder(federation).sts(stsUrl).systemKey(systemKey).build()) {
            Session session = client.session(doctor);
            session.logInWithToken(Token.parse(askIdentityProvider(dev, uuid)));

            StartUp startUp = session.startUp("https://segl.test/web");
            String page = startUp.form("https://segl.test/web/login", Map.of("patient", "0202020000"));

            System.out.println("a page of " + page.length() + " characters");
            receive(dev, federation, startUp.samlResponse());
        }
    }

    private static String askIdentityProvider(Path dev, String uuid) {
        X509Certificate journal = SigningKey.load(dev.resolve("system.pem")).certificate();

        Signer key = SigningKey.load(dev.resolve("idp.pem"));
        Token token = TokenDraft.oioh3("https://idp.segl.test", uuid, "22222222", "Lægehuset", journal)
            .assurance(Assurance.HIGH).sign(key);

        return token.xml();
    }

    private static void receive(Path dev, Federation federation, String samlResponse) {
        SigningKey key = SigningKey.load(dev.resolve("provider.pem"));
        StartUpReceiver receiver =
            StartUpReceiver.builder(federation, "https://segl.test/web", "https://segl.test/web/login", key).build();

        VerifiedToken user = receiver.receive(samlResponse);
        System.out.println("verified " + user.cpr().orElseThrow() + " until " + user.conditionsEnd());

        receiver.close();
    }
}
