import dk.segl.Call;
import dk.segl.CardState;
import dk.segl.ErrorCode;
import dk.segl.GatewayClient;
import dk.segl.GatewaySession;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.Login;
import dk.segl.Message;
import dk.segl.Session;
import dk.segl.SignerRule;
import dk.segl.SigningServer;
import dk.segl.SosiClient;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** The clients, over HTTP to the services of a development federation. */
final class Clients {
    static final String STS = System.getenv("SEGL_STS") + "/sts/services/NewSecurityTokenService";

    private final World dev;

    Clients(World dev) {
        this.dev = dev;
    }

    static Call to(String service) {
        return new Call().to(System.getenv("SEGL_TESTCENTRE") + "/services/" + service).action("urn:read")
            .provider(SignerRule.of("33333333", "Medicinservice"));
    }

    GatewayClient gateway() {
        return new GatewayClient(System.getenv("SEGL_GATEWAY")).callerSecret(dev.text("system.secret").strip())
            .federation(dev.federation);
    }

    /** The first token service is none, so each client fails over. */
    void client() throws InterruptedException {
        try (SosiClient client = SosiClient.builder(dev.federation).sts(System.getenv("SEGL_STS") + "/none").sts(STS)
                .onWarning(warning -> {}).build()) {
            Session session = client.session(World.DOCTOR).signer(dev.userKey);
            Check.contains(">4<", session.callAsync(to("level-4"), World.BODY).join().body());
            Check.fails(ErrorCode.SERVICE_FAULT, () -> session.send(to("level-5"), World.ENVELOPE));

            Instant yesterday = Instant.now().minus(Duration.ofMinutes(23 * 60 + 30));
            session.importCard(World.DOCTOR.issue(dev.userKey.certificate(), null, dev.stsKey, yesterday));
            Check.equal(CardState.RENEW_SOON, session.state());
            Check.equal(4, session.card().unverified().level());
            for (int wait = 0; wait < 600 && session.state() != CardState.FRESH; wait++) {
                Thread.sleep(50);
            }
            Check.equal(CardState.FRESH, session.state());
            IdCard signed = World.DOCTOR.sign(dev.userKey);
            Check.equal(4, client.exchange(signed).unverified().level());
            Check.equal(signed, IdCard.parse(Input.of(new Login(signed).request(STS, Instant.now()).finish())));
            session.logOut();
            Check.equal(CardState.UNUSABLE, session.state());
        }
    }

    /** For one thread at a time, since it logs the user out. */
    void gatewayLogin() {
        GatewaySession session = gateway().session(World.DOCTOR);
        Check.fails(ErrorCode.LOGIN_REQUIRED, () -> session.call(to("level-4"), World.BODY));
        session.logIn(dev.userKey);
        Check.equal(4, dev.federation.verify(Input.of(session.card().orElseThrow().xml())).level());
        Check.contains(">4<", session.send(to("level-4"), World.ENVELOPE).body());
        Message request = session.request(to("level-4"), World.ENVELOPE);
        Check.equal(Optional.empty(), session.readReply(request, 200, World.ENVELOPE).signer());
        session.logOut();
        Check.equal(Optional.empty(), session.card());
    }

    /** For one thread at a time, since a user's attempts take turns. */
    void signingServer() {
        SigningServer server =
            new SigningServer(System.getenv("SEGL_SIGNER")).callerSecret(dev.text("system.secret").strip());
        String secret = dev.text("user.secret").strip();
        Check.equal(Optional.of(server.certificate(World.CPR)),
            server.sign(World.DOCTOR.prepare(null), World.CPR, secret).unverifiedSigner());
        Check.fails(ErrorCode.NOT_AUTHORISED, () -> server.certificate("0202020000"));
    }
}
