import dk.segl.Call;
import dk.segl.CardOrTokenCaller;
import dk.segl.CardState;
import dk.segl.ErrorCode;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.Relation;
import dk.segl.RelationKind;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.TokenDraft;
import java.time.Instant;

/** From a citizen's login to a signed IDWS response, by a development federation's token service. */
final class Citizens {
    private static final String MOTHER = "0303030000";
    private static final String CHILD = "0404140000";
    private static final String AUDIENCE = "https://segl.test/idws";
    private static final SignerRule SERVICE = SignerRule.of("33333333", "Medicinservice");
    private static final Call CALL = World.TO_SERVICE.provider(SERVICE);

    private final World dev;
    private final SigningKey issuerKey;
    private final SigningKey serviceKey;

    Citizens(World dev) {
        this.dev = dev;
        issuerKey = SigningKey.load(dev.folder.resolve("idp.pem"));
        serviceKey = SigningKey.load(dev.folder.resolve("provider.pem"));
    }

    void run() {
        TokenDraft login = TokenDraft.forCitizen("https://idp.segl.test", MOTHER, dev.systemKey.certificate());
        IdwsDraft draft = IdwsDraft.of(MOTHER, AUDIENCE).onBehalfOf(Relation.of(RelationKind.PARENTAL_CUSTODY, CHILD));
        try (SosiClient client = SosiClient.builder(dev.federation).sts(Clients.STS).systemKey(dev.systemKey).build();
            Provider provider =
                Provider.builder(dev.federation).address(World.SERVICE_URL).audience(AUDIENCE).build()) {
            IdwsSession session = client.idwsSession(draft);
            Check.fails(ErrorCode.LOGIN_REQUIRED, session::token);
            session.logInWithToken(login.sign(issuerKey));

            Message request = session.request(CALL, World.ENVELOPE);
            CardOrTokenCaller caller = provider.verifyCardOrToken(Input.of(request));
            Check.equal(true, caller.mayActFor(CHILD));
            Input response = Input.of(caller.reply().wrap(World.BODY).finish(serviceKey));
            Check.equal(dev.federation.verifyResponse(response, SERVICE, Instant.now()).signer(),
                session.readReply(request, 200, response).signer());
            session.logOut();
            Check.equal(CardState.UNUSABLE, session.state());
        }
    }
}
