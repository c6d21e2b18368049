package dk.segl.tests;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.Answer;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.CardState;
import dk.segl.Choice;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.GatewayClient;
import dk.segl.GatewayLogin;
import dk.segl.GatewayLoginRequiredException;
import dk.segl.GatewaySession;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.ItSystem;
import dk.segl.LoginRequiredException;
import dk.segl.Message;
import dk.segl.PendingCard;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.SigningServer;
import dk.segl.SosiClient;
import dk.segl.Token;
import dk.segl.User;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Runs the examples of docs/java.md and the README, and checks that they are the ones printed there. */
class ManualTest {
    private static final Path ROOT = Path.of(System.getProperty("segl.root"));

    private final Path dev = Dev.FOLDER;
    private final Federation federation = Dev.FEDERATION;
    private final CardDraft doctor = Dev.DOCTOR;
    private final SigningKey key = Dev.USER_KEY;
    private final String stsUrl = Dev.STS;
    private final String serviceUrl = Dev.url("testcentre") + "/services/level-4";
    private final SosiClient client = Dev.client().build();

    @Test
    void everyExampleIsCodeThatRuns() throws IOException {
        StringBuilder code = new StringBuilder();
        for (String folder : List.of("tests/src", "example/src")) {
            try (Stream<Path> files = Files.walk(ROOT.resolve("bindings/java").resolve(folder))) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    code.append(withoutIndents(Files.readString(file)));
                }
            }
        }
        for (String page : List.of("README.md", "docs/java.md", "docs/java-soap.md")) {
            List<String> examples =
                Pattern.compile("(?s)```java\n(.*?)```").matcher(Files.readString(ROOT.resolve(page)))
                .results().map(found -> found.group(1)).toList();
            assertFalse(examples.isEmpty(), page);
            examples.forEach(example -> assertTrue(code.indexOf(withoutIndents(example)) >= 0, page + ":\n" + example));
        }
    }

    @Test
    void aUserWithAPin() {
        Signer smartCard = new Signer() {
            @Override
            public X509Certificate certificate() {
                return key.certificate();
            }

            @Override
            public byte[] sign(Algorithm algorithm, byte[] bytes) {
                return key.sign(algorithm, bytes);
            }
        };

        Session session = client.session(doctor).signer(smartCard);
        Call call = new Call().to(serviceUrl).action("urn:medicine:Read");
        Answer answer;
        try {
            answer = session.call(call, "<Read xmlns='urn:medicine'/>");
        } catch (LoginRequiredException required) {
            session.logIn(); // asks for the PIN
            answer = session.call(call, "<Read xmlns='urn:medicine'/>");
        }

        assertTrue(answer.body().contains("Level>4<"));
    }

    @Test
    void dgws11() {
        String signedUrl = Dev.url("testcentre") + "/services/dgws-1.1";

        SigningKey systemKey = SigningKey.load(dev.resolve("system.pem"));
        SosiClient signing = SosiClient.builder(federation).sts(stsUrl).systemKey(systemKey).build();
        Session session = signing.session(doctor.version(DgwsVersion.V1_1)).signer(key);
        Call call = new Call().to(signedUrl).action("urn:medicine:Read")
            .provider(SignerRule.of("33333333", "Medicinservice"));
        CompletableFuture<Answer> answer = session.callAsync(call, "<Read xmlns='urn:medicine'/>");

        assertEquals("Medicinservice", answer.join().response().card().orElseThrow().system().name());
    }

    @Test
    void twoSteps() {
        Session session = client.session(doctor);
        X509Certificate certificate = key.certificate();

        PendingCard pending = session.prepare(certificate);
        byte[] signature = key.sign(pending.algorithm(), pending.bytesToSign()); // anywhere
        session.logInWith(pending.complete(signature, certificate));

        assertEquals(CardState.FRESH, session.state());
    }

    @Test
    void theSigningServer() {
        String signerUrl = Dev.url("signer");
        String systemSecret = Dev.text("system.secret");
        Supplier<String> askForSecret = () -> Dev.text("user.secret").strip();

        SigningServer server = new SigningServer(signerUrl).callerSecret(systemSecret);
        IdCard card = client.session(doctor).signer(server.signer("0101010000", askForSecret)).logIn();

        assertEquals(4, card.unverified().level());
    }

    @Test
    void severalAuthorisations() {
        User user = User.fromUuid(Idp.DOCTOR_AND_DENTIST);
        ItSystem system = Dev.JOURNAL;
        Supplier<Token> tokens = () -> Idp.token(Idp.DOCTOR_AND_DENTIST);

        Session session = client.session(CardDraft.forUser(user, system)).tokens(tokens);
        try {
            session.logIn();
        } catch (ServiceFaultException refused) {
            Choice choice = askUser(refused.fault().choices(), refused.fault().text());
            User chosen = choice.authorisationCode().map(user::withAuthorisationCode)
                .orElseGet(() -> user.withRole(choice.role().orElseThrow()));
            session = client.session(CardDraft.forUser(chosen, system)).tokens(tokens);
            session.logIn();
        }

        assertEquals("5433", session.card().unverified().user().orElseThrow().role().orElseThrow());
    }

    @Test
    void theGateway() {
        String gatewayUrl = Dev.url("gateway");
        String systemSecret = Dev.text("system.secret");
        Call call = new Call().to(serviceUrl).action("urn:medicine:Read");

        GatewaySession session = new GatewayClient(gatewayUrl).callerSecret(systemSecret).session(doctor);
        try {
            session.call(call, "<Read xmlns='urn:medicine'/>");
        } catch (GatewayLoginRequiredException required) {
            GatewayLogin login = required.login(); // or let the user open login.browserUrl()
            session.completeLogin(key.sign(login.algorithm(), login.bytesToSign()), key.certificate());
        }

        assertTrue(session.card().isPresent());
    }

    @Test
    void aTokenAtTheGateway() {
        GatewayClient gateway = new GatewayClient(Dev.url("gateway")).callerSecret(Dev.text("system.secret"));
        ItSystem system = Dev.JOURNAL;
        Token token = Idp.draft(Idp.ASSISTANT).nationalRole(Idp.ASSISTANT_ROLE).sign(Idp.KEY);
        Signer systemKey = Dev.SYSTEM_KEY;

        User user = gateway.session(CardDraft.forUser(User.unidentified(), system)).logInWithToken(token, systemKey);
        GatewaySession session = gateway.session(CardDraft.forUser(user, system));

        assertEquals("0404040000", user.cpr());
        assertTrue(session.call(new Call().to(serviceUrl).action("urn:read"), Dev.BODY).body().contains("Level>4<"));
        session.logOut();
        assertTrue(session.card().isEmpty());
    }

    @Test
    void aProvider() {
        Provider provider = Provider.builder(federation).minimumLevel(4).maxCardAge(Duration.ofMinutes(30))
            .operation("{urn:medicine}Prescribe", new Policy().require("authorisation_code"))
            .keepBody().build();

        assertEquals(200, serve(provider, Dev.request(), "text/xml").status());
        assertEquals(500, serve(provider, new byte[0], null).status());
    }

    @Test
    void aProviderInThreeLines() {
        byte[] requestBytes = Dev.request();
        Federation federation = Federation.load(dev.resolve("federation.toml"));
        try (Provider provider =
            Provider.builder(federation).minimumLevel(4).maxCardAge(Duration.ofMinutes(30)).build()) {
            Caller caller = provider.verify(requestBytes);
            String cpr = caller.user().orElseThrow().cpr();
            assertEquals(Dev.CPR, cpr);
        }
    }

    private static Message serve(Provider provider, byte[] bytes, String contentType) {
        Input request = Input.of(bytes).contentType(contentType);
        try {
            Caller caller = provider.verify(request);
            String body = act(caller.user().orElseThrow().cpr(), caller.body().orElseThrow());
            return caller.reply().wrap(body).finish();
        } catch (RefusedException refused) {
            return refused.fault();
        }
    }

    private static Choice askUser(List<Choice> choices, String text) {
        assertEquals(2, choices.size(), text);
        return choices.get(1);
    }

    private static String act(String cpr, String body) {
        assertTrue(cpr.equals(Dev.CPR) && body.contains("Read"));
        return "<Done/>";
    }

    private static String withoutIndents(String code) {
        return code.lines().map(String::strip).filter(line -> !line.isEmpty())
            .collect(Collectors.joining("\n", "", "\n"));
    }
}
