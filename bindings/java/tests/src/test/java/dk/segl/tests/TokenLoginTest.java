package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.CardDraft;
import dk.segl.CardState;
import dk.segl.CardStore;
import dk.segl.Encryption;
import dk.segl.ErrorCode;
import dk.segl.GatewayClient;
import dk.segl.GatewaySession;
import dk.segl.IdCard;
import dk.segl.LoginRequiredException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.Token;
import dk.segl.User;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Logins with a bootstrap token, at the real token service. */
class TokenLoginTest {
    private static final List<String> BOTH = List.of("K0001 7170", "T0002 5433");

    private final SosiClient client = Dev.client().build();

    @Test
    void theSupplierIsAskedOnlyWhenAPromptIsAllowed() {
        AtomicInteger asked = new AtomicInteger();
        Session session = client.session(Idp.user(Idp.DOCTOR)).tokens(() -> {
            asked.incrementAndGet();
            return Idp.token(Idp.DOCTOR);
        });
        assertThrows(LoginRequiredException.class, session::card);
        assertEquals(0, asked.get());

        IdCard card = session.logInAsync().join();
        assertEquals(card, session.allowPrompts().card());
        assertEquals(1, asked.get());
        User user = card.unverified().user().orElseThrow();
        assertEquals(List.of(Dev.CPR, "Åse", "Sørensen"), List.of(user.cpr(), user.givenName(), user.surname()));
    }

    @Test
    void theLastOfSignerAndSupplierCounts() {
        Session session = client.session(Dev.DOCTOR);
        assertThrows(LoginRequiredException.class, session.signer(Dev.USER_KEY).tokens(() -> null)::card);
        assertEquals(4, session.tokens(() -> null).signer(Dev.USER_KEY).card().unverified().level());
    }

    @Test
    void whatTheSupplierThrowsReachesTheCaller() {
        Session session = client.session(Idp.user(Idp.DOCTOR));
        IllegalStateException closed = new IllegalStateException("the user closed the browser");
        assertSame(closed, assertThrows(IllegalStateException.class, session.tokens(() -> {
            throw closed;
        })::logIn));
        assertTrue(assertCode(ErrorCode.SIGNING_FAILED, session.tokens(() -> null)::logIn).getMessage()
            .contains("the supplier gave null"));
        assertEquals(4, session.logInWithTokenAsync(Idp.token(Idp.DOCTOR)).join().unverified().level());
    }

    @Test
    void terminalsShareTheCardUnderTheUuid() {
        SosiClient.Builder terminals = Dev.client().store(CardStore.inMemory());
        Session first = terminals.build().session(Idp.user(Idp.DOCTOR));
        SosiClient second = terminals.build();
        Session sameUser = second.session(Idp.user(Idp.DOCTOR.substring("urn:uuid:".length())));

        assertEquals(first.logInWithToken(Idp.token(Idp.DOCTOR)), sameUser.card());
        assertEquals(CardState.UNUSABLE, second.session(Idp.user(Idp.ASSISTANT)).state());
        sameUser.logOut();
        assertEquals(CardState.UNUSABLE, first.state());
    }

    @Test
    void aUserIsHerUuid() {
        String uuid = "urn:uuid:abcdef00-0000-4000-8000-000000000001";
        assertEquals(Optional.of(uuid), User.fromUuid(uuid.toUpperCase(Locale.ROOT)).withRole("7170").uuid());
        assertNotEquals(User.fromUuid(Idp.DOCTOR), User.fromUuid(Idp.ASSISTANT));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> User.fromUuid(Dev.CPR));
    }

    @ParameterizedTest
    @EnumSource
    void anEncryptedTokensCardStaysInItsSession(Encryption encryption) {
        X509Certificate sts = SigningKey.load(Dev.FOLDER.resolve("sts-decryption.pem")).certificate();
        CardDraft anybody = CardDraft.forUser(User.unidentified(), Dev.JOURNAL);
        Session session = client.session(anybody);

        assertEquals(session.logInWithToken(Idp.token(Idp.DOCTOR).encrypt(sts, encryption)), session.card());
        assertEquals(CardState.UNUSABLE, client.session(anybody).state());
        assertEquals(CardState.UNUSABLE, session.tokens(() -> Idp.token(Idp.ASSISTANT)).state());
    }

    @Test
    void staffWithOnlyANationalRoleLogIn() {
        Token token = Idp.draft(Idp.ASSISTANT).nationalRole(Idp.ASSISTANT_ROLE).sign(Idp.KEY);
        User user = client.session(Idp.user(Idp.ASSISTANT)).logInWithToken(token).unverified().user().orElseThrow();
        assertEquals(Optional.of(Idp.ASSISTANT_ROLE), user.role());
        assertEquals(Optional.empty(), user.authorisationCode());
    }

    @Test
    void aFaultHasChoicesOnlyIfSeveralAuthorisationsFit() {
        assertEquals(BOTH, choices(Idp.session(Idp.DOCTOR_AND_DENTIST)::logIn));
        Token selfMade = Idp.draft(Idp.DOCTOR).sign(Dev.SYSTEM_KEY);
        assertEquals(List.of(), choices(client.session(Idp.user(Idp.DOCTOR)).tokens(() -> selfMade)::logIn));
    }

    @Test
    void aGatewayPassesTheChoicesOn() {
        GatewayClient gateway = new GatewayClient(Dev.url("gateway")).callerSecret(Dev.text("system.secret"));
        Token token = Idp.token(Idp.DOCTOR_AND_DENTIST);
        GatewaySession undecided = gateway.session(Idp.user(Idp.DOCTOR_AND_DENTIST));
        assertEquals(BOTH, choices(() -> undecided.logInWithToken(token, Dev.SYSTEM_KEY)));

        User dentist = User.fromUuid(Idp.DOCTOR_AND_DENTIST).withAuthorisationCode("T0002");
        GatewaySession decided = gateway.session(CardDraft.forUser(dentist, Dev.JOURNAL));
        assertEquals(Optional.of("5433"), decided.logInWithTokenAsync(token, Dev.SYSTEM_KEY).join().role());
    }

    private static List<String> choices(Executable login) {
        ServiceFaultException refused = (ServiceFaultException) assertCode(ErrorCode.LOGIN_REFUSED, login);
        return refused.fault().choices().stream()
            .map(choice -> choice.authorisationCode().orElseThrow() + " " + choice.role().orElseThrow()).toList();
    }
}
