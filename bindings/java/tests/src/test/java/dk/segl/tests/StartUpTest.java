package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.ReplayOutcome;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.StartUp;
import dk.segl.StartUpReceiver;
import dk.segl.TokenKind;
import dk.segl.VerifiedToken;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** From a session, through the real token service, to a web application's receiver. */
class StartUpTest {
    private static final String AUDIENCE = "https://segl.test/web";
    private static final String LOGIN = "https://segl.test/web/login";
    private static final Session SESSION = Idp.session(Idp.DOCTOR);
    private static final StartUpReceiver.Builder WEB = web(Dev.SERVICE_KEY);

    @Test
    void theApplicationLearnsWhoTheUserIsOnce() {
        StartUp startUp = SESSION.startUpAsync(AUDIENCE).join();
        assertEquals(TokenKind.ENCRYPTED, startUp.token().kind());
        StartUpReceiver receiver = WEB.build();

        VerifiedToken user = receiver.receive(startUp.samlResponse());
        assertEquals(List.of(Dev.CPR, "Åse Sørensen", "7170", "J0184", LOGIN),
            List.of(user.cpr(), user.name(), user.role(), user.authorisationCode(), user.recipient())
                .stream().map(Optional::orElseThrow).toList());
        assertEquals(SESSION.card().unverifiedSigner(), Optional.of(user.signer()));
        assertEquals(startUp.expires(), Optional.of(user.conditionsEnd()));
        assertTrue(user.notBefore().orElseThrow().isBefore(user.notOnOrAfter()));
        assertTrue(user.authenticatedAt().isPresent() && user.holder().isEmpty());

        assertCode(ErrorCode.REPLAY, () -> receiver.receive(startUp.token().xml()));
        receiver.close();
        assertCode(ErrorCode.HANDLE_INVALID, () -> receiver.receive(posted()));
    }

    @ParameterizedTest
    @EnumSource(names = {"V1_0_1", "V1_1"})
    void aLoginByCertificateWillDoToo(DgwsVersion version) {
        StartUp startUp = Dev.doctor(version).startUp(AUDIENCE);
        assertEquals(Optional.of(Dev.CPR), WEB.build().receive(startUp.samlResponse()).cpr());
    }

    @Test
    void anAssertionMayCarryTheCard() throws IOException {
        Path cases = SharedCasesTest.FOLDER;
        String web = "https://web.example";
        Instant then = Instant.parse("2031-03-04T10:00:00Z");
        Federation federation = Federation.load(cases.resolve("federation.toml"));
        SigningKey key = SigningKey.load(cases.resolve("web.pem"));
        StartUpReceiver receiver = StartUpReceiver.builder(federation, web, web + "/login", key)
            .clock(Clock.fixed(then, ZoneOffset.UTC)).build();

        IdCard card = receiver.receive(Files.readString(cases.resolve("start_up_with_card.txt"))).card().orElseThrow();
        assertEquals(4, federation.verify(Input.of(card.xml()), then).level());
        assertEquals(Optional.empty(), receiver.receive(Files.readString(cases.resolve("start_up.txt"))).card());
    }

    @Test
    void theFormHasTheAssertionAndFurtherFields() {
        StartUp startUp = SESSION.startUp(AUDIENCE);
        assertTrue(startUp.form(LOGIN).contains("name=\"SAMLResponse\" value=\"" + startUp.samlResponse() + "\""));
        assertTrue(startUp.form(LOGIN, Map.of("note", "\"ø\"")).contains("name=\"note\" value=\"&quot;ø&quot;\""));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> startUp.form("http://segl.test/web/login"));
    }

    @Test
    void anApplicationThatIsNotRegisteredGetsNothing() {
        assertCode(ErrorCode.LOGIN_REFUSED, () -> SESSION.startUp("https://other.test"));
    }

    @Test
    void anOldAssertionIsRefused() {
        StartUpReceiver later = WEB.clock(Clock.offset(Clock.systemUTC(), Duration.ofMinutes(30))).build();
        assertCode(ErrorCode.TOKEN_EXPIRED, () -> later.receive(posted()));
    }

    @Test
    void eachOfItsKeysIsTriedAndMayBeClosed() {
        String posted = posted();
        StartUpReceiver.Builder renewed = web(Dev.USER_KEY);
        assertCode(ErrorCode.DECRYPTION_FAILED, () -> renewed.build().receive(posted));

        StartUpReceiver receiver;
        try (SigningKey old = SigningKey.load(Dev.FOLDER.resolve("provider.pem"))) {
            receiver = renewed.otherKey(old).otherKey(Dev.SYSTEM_KEY).build();
        }
        assertEquals(Optional.of(Dev.CPR), receiver.receive(posted).cpr());
    }

    @Test
    void replicasShareAReplayStore() {
        Set<ByteBuffer> used = new HashSet<>();
        StartUpReceiver.Builder replicas = WEB.replayStore((entry, now) ->
            used.add(ByteBuffer.wrap(entry.key())) ? ReplayOutcome.NEW : ReplayOutcome.SEEN);
        String posted = posted();
        assertEquals(Optional.of(Dev.CPR), replicas.build().receive(posted).cpr());
        assertCode(ErrorCode.REPLAY, () -> replicas.build().receive(posted));
    }

    @Test
    void nobodyIsLetInWhenTheStoreIsDownOrFull() {
        IOException down = new IOException("the store is down");
        StartUpReceiver broken = WEB.replayStore((entry, now) -> {
            throw down;
        }).build();
        assertSame(down, assertCode(ErrorCode.STORE_UNAVAILABLE, () -> broken.receive(posted())).getCause());

        StartUpReceiver small = WEB.replayMemory(1, 100).build();
        small.receive(posted());
        assertCode(ErrorCode.REPLAY_STORE_FULL, () -> small.receive(posted()));
    }

    private static StartUpReceiver.Builder web(SigningKey key) {
        return StartUpReceiver.builder(Dev.FEDERATION, AUDIENCE, LOGIN, key);
    }

    private static String posted() {
        return SESSION.startUp(AUDIENCE).samlResponse();
    }
}
