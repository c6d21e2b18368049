package dk.segl.tests;

import static dk.segl.tests.support.Dev.BODY;
import static dk.segl.tests.support.Dev.assertCode;
import static dk.segl.tests.support.Service.CALL;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.AnyCaller;
import dk.segl.AuditRecord;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.DgwsVersion;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Fault;
import dk.segl.IdwsDraft;
import dk.segl.Input;
import dk.segl.ItSystem;
import dk.segl.Message;
import dk.segl.PendingMessage;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.ReplayEntry;
import dk.segl.ReplayOutcome;
import dk.segl.Result;
import dk.segl.SeglException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.UnauthenticatedCard;
import dk.segl.User;
import dk.segl.testing.TestFederation;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Service;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProviderTest {
    private static final String READ = "{urn:medicine}Read";

    private final Provider.Builder builder = Provider.builder(Dev.FEDERATION).address(Service.ADDRESS);

    @Test
    void aCallerHasTheBodyAsItWasSigned() {
        String moved = "<Dose><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:1'/></Dose>";
        Input request = Input.of(new Call().level5().attachment("1", "text/plain", Base64.getDecoder().decode("2500"))
            .wrap(Dev.doctorsCard(), moved).finish(Dev.USER_KEY));
        Provider.Builder provider = Provider.builder(Dev.FEDERATION);

        assertTrue(provider.keepBody().build().verify(request).body().orElseThrow().endsWith(">2500</Dose>"));
        assertEquals(Optional.empty(), provider.build().verify(request).body());
    }

    @Test
    void aStackIsHandedOnlyWhatWasSignedAndInUtf8() {
        TestFederation test = new TestFederation();
        Message signed = test.request(IdwsDraft.of(Dev.CPR, TestFederation.AUDIENCE), "<Læs/>");
        String added = new String(signed.bytes(), UTF_8).replaceFirst("^<\\?xml.*?>", "")
            .replaceFirst("</\\w+:Header>", "<Extra xmlns='urn:t'/>$0");
        Input request = Input.of(added.getBytes(ISO_8859_1)).contentType("text/xml; charset=iso-8859-1");

        Message handed = test.provider().audience(TestFederation.AUDIENCE).build().verifyCardOrToken(request)
            .forService(request);

        String text = new String(handed.bytes(), UTF_8);
        assertTrue(added.contains("<Extra") && !text.contains("<Extra") && text.contains("<Læs"), text);
        assertEquals("text/xml; charset=utf-8", handed.contentType());
    }

    @Test
    void aCallerShowsWhatTheTokenServiceSigned() {
        Caller caller = builder.build().verify(Dev.request());
        assertEquals(User.of("010101-0000", "Åse", "Sørensen").withRole("7170").withAuthorisationCode("J0184"),
            caller.user().orElseThrow());
        assertEquals(ItSystem.of("Journal", "DK 22 22 22 22", "Lægehuset"), caller.system());
        assertEquals(Optional.of(READ), caller.operation());
        assertEquals("7170", caller.card().attributes().get("medcom:UserRole"));
        assertEquals(SigningKey.load(Dev.FOLDER.resolve("sts.pem")).certificate(), caller.card().signer());
        assertEquals(Dev.CPR, caller.auditRecord().orElseThrow().fields().get("cpr"));
        String shown = List.of(caller, caller.card(), caller.user(), Dev.doctorsCard(), Dev.DOCTOR).toString();
        assertFalse(shown.contains(Dev.CPR) || shown.contains("Åse"), shown);
    }

    @Test
    void everySettingOfAPolicyRefusesWhatItShould() {
        Map<Policy, ErrorCode> cases = Map.of(
            new Policy().minimumLevel(5), ErrorCode.LEVEL_TOO_LOW,
            new Policy().maxCardAge(Duration.ofMinutes(1)), ErrorCode.CARD_TOO_OLD,
            new Policy().allowedCvrs(List.of("33333333")), ErrorCode.NOT_AUTHORISED,
            new Policy().allowedCvrs(List.of("22222222")).allowedCvrs(List.of()), ErrorCode.NOT_AUTHORISED,
            new Policy().versions(List.of(DgwsVersion.V1_0, DgwsVersion.V1_1)), ErrorCode.VERSION_NOT_ACCEPTED,
            new Policy().signedMessage(true), ErrorCode.SIGNATURE_MISSING,
            new Policy().require("email").require("cpr"), ErrorCode.ATTRIBUTE_MISSING,
            new Policy().requireVerifiedWithin("role", Duration.ofMinutes(1)), ErrorCode.ATTRIBUTE_UNVERIFIED);
        Provider.Builder later = builder.clock(Clock.offset(Clock.systemUTC(), Duration.ofMinutes(3)));
        cases.forEach((policy, code) -> {
            for (Provider.Builder strict : List.of(later.policy(policy), later.operation(READ, policy),
                    later.system("22222222", "Journal", policy),
                    later.operationForSystem(READ, "22222222", "Journal", policy))) {
                assertCode(code, () -> strict.build().verify(Dev.request()));
            }
            assertEquals(4, later.operation("{urn:medicine}Write", policy).build().verify(Dev.request()).level());
        });
    }

    @Test
    void aLaterPolicyDoesNotUndoTheMinimumLevel() {
        Provider provider = builder.minimumLevel(5).policy(new Policy().require("cpr")).build();
        assertCode(ErrorCode.LEVEL_TOO_LOW, () -> provider.verify(Dev.request()));
    }

    @Test
    void aPolicyComesFromAFile(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("pølse 😀.toml"), "\uFEFF[policy]\r\nminimum_level = 5\r\n");
        Provider provider = Provider.builder(Dev.FEDERATION).policyFile(file).build();
        assertCode(ErrorCode.LEVEL_TOO_LOW, () -> provider.verify(Dev.request()));
    }

    @Test
    void aRefusalCarriesItsFaultPlaceAndRecord() {
        RefusedException refused =
            assertThrows(RefusedException.class, () -> builder.build().verify(Input.of("<a>\n</b>")));
        assertEquals(OptionalInt.of(2), refused.line());
        assertEquals(500, refused.fault().status());
        assertEquals(AuditRecord.CALL_REFUSED, refused.auditRecord().event());
        Fault fault = Envelope.parse(Input.of(refused.faultEnvelope())).fault().orElseThrow();
        assertEquals(Optional.of(refused.code().dgwsFault()), fault.dgwsCode());

        Message notPost = builder.build().refuse(ErrorCode.METHOD_NOT_ALLOWED, "use POST").fault();
        assertEquals("illegal_http_method", dgwsCode(notPost));
    }

    @Test
    void replicasShareAReplayStore() {
        Map<ByteBuffer, Instant> seen = new ConcurrentHashMap<>();
        Provider.Builder replica = builder.replayStore((entry, now) ->
            seen.putIfAbsent(ByteBuffer.wrap(entry.key()), entry.expires()) == null
                ? ReplayOutcome.NEW : ReplayOutcome.SEEN);
        Input signed = signedRequest();
        byte[] plain = Dev.request();
        assertFalse(replica.build().verify(plain).isRetransmission());
        assertTrue(replica.build().verify(plain).isRetransmission());

        List<Result<Caller>> results = replica.build().verifyBatch(List.of(signed, Input.of(""), signed), 2);
        assertEquals(DgwsVersion.V1_1, results.get(0).orElseThrow().card().version());
        assertCode(ErrorCode.SYNTAX_ERROR, results.get(1)::orElseThrow);
        assertInstanceOf(RefusedException.class, assertCode(ErrorCode.REPLAY, results.get(2)::orElseThrow));
    }

    @Test
    void aStoreThatFailsRefuses() {
        IOException down = new IOException("no row for " + Dev.CPR);
        Provider provider = builder.replayStore((entry, now) -> {
            throw down;
        }).build();
        SeglException refused = assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(signedRequest()));
        assertSame(down, refused.getCause());
        assertFalse(refused.getMessage().contains(Dev.CPR));
        assertCode(ErrorCode.STORE_UNAVAILABLE,
            () -> builder.replayStore((entry, now) -> null).build().verify(signedRequest()));
        assertCode(ErrorCode.REPLAY_STORE_FULL,
            () -> builder.replayStore((entry, now) -> ReplayOutcome.FULL).build().verify(signedRequest()));
    }

    @Test
    void theGlassIsBrokenOnlyOnceTheRecordIsWritten() {
        List<AuditRecord> log = new ArrayList<>();
        AtomicBoolean isDiskFull = new AtomicBoolean(true);
        Policy policy = new Policy().requireVerifiedWithin("role", Duration.ofMinutes(1)).allowBreakGlass();
        Service service = new Service(provider -> provider.operation(READ, policy).auditSink(record -> {
            if (isDiskFull.get()) {
                throw new IOException("full");
            }
            log.add(record);
        }));
        service.clock.setAhead(Duration.ofMinutes(3));
        Session session = service.client().build().session(Dev.DOCTOR).signer(Dev.USER_KEY);

        assertCode(ErrorCode.ACKNOWLEDGEMENT_REQUIRED, () -> session.call(CALL, BODY));
        assertCode(ErrorCode.SERVICE_FAULT, () -> session.call(CALL.breakGlass("hjertestop"), BODY));
        isDiskFull.set(false);
        session.call(CALL.breakGlass("hjertestop"), BODY);
        assertEquals(List.of(Optional.of("hjertestop")), service.callers.stream().map(Caller::glassReason).toList());
        assertEquals(List.of(AuditRecord.GLASS_BROKEN), log.stream().map(AuditRecord::event).toList());
        assertTrue(log.get(0).hasClaimToCheck());
    }

    @Test
    void anUnsignedCardNeverBecomesACaller() {
        Provider provider = builder.minimumLevel(2).build();
        Input request =
            Input.of(new Call().wrap(Dev.DOCTOR.withPassword("aase", "hemlig", Instant.now()), "").finish());
        assertThrows(RefusedException.class, () -> provider.verify(request));

        AnyCaller caller = provider.verifyAny(request);
        assertEquals(Optional.empty(), caller.verified());
        assertEquals(Optional.of("hemlig"), caller.unauthenticated().orElseThrow().password());
        assertEquals("invalid_username_password", dgwsCode(caller.refuse(ErrorCode.CREDENTIALS_REFUSED, "no").fault()));
        assertEquals("no_patient", dgwsCode(caller.reply().fault("no_patient", "<unknown>")));
        assertEquals(4, provider.verifyAny(Input.of(Dev.request())).verified().orElseThrow().card().level());
    }

    @Test
    void aPolicyFileAndAPolicyInCodeAreNeverMixed(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("policy.toml"), "[policy]\nminimum_level = 3\n");
        assertCode(ErrorCode.INVALID_ARGUMENT, builder.policyFile(file).minimumLevel(4)::build);
    }

    @Test
    void everySettingOfAProviderChangesItsVerdict() {
        Input demanding = Input.of(new Call().header("<Trace xmlns='urn:t' e:mustUnderstand='1' "
            + "xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'/>").wrap(Dev.doctorsCard(), BODY).finish());
        assertCode(ErrorCode.HEADER_NOT_UNDERSTOOD, () -> builder.build().verify(demanding));
        assertEquals(4, builder.understands("{urn:t}Trace").build().verify(demanding).level());

        Provider listed = builder.operation("{urn:medicine}Write", new Policy()).onlyListedOperations().build();
        assertCode(ErrorCode.NOT_AUTHORISED, () -> listed.verify(Dev.request()));

        Provider literal = builder.maxCardAge(Duration.ofMinutes(4)).backdating(Duration.ZERO).build();
        assertCode(ErrorCode.CARD_TOO_OLD, () -> literal.verify(Dev.request()));

        Input odd = Input.of(new String(Dev.request(), UTF_8).replace("</medcom:Header>", "<Odd/></medcom:Header>"));
        assertEquals(4, builder.build().verify(odd).level());
        assertCode(ErrorCode.PROFILE_VIOLATION, () -> builder.strict().build().verify(odd));
    }

    @Test
    void theBuiltInReplayCacheHasASizeAndAWindow() {
        Provider small = builder.replayMemory(1, 1).build();
        small.verify(signedRequest());
        assertCode(ErrorCode.REPLAY_STORE_FULL, () -> small.verify(signedRequest()));

        Provider forgetful = builder.retransmissionWindow(Duration.ZERO).build();
        byte[] request = Dev.request();
        forgetful.verify(request);
        assertFalse(forgetful.verify(request).isRetransmission());
    }

    @Test
    void aStoreLearnsWhoseShareAnEntryCountsAgainst() {
        List<ReplayEntry> entries = new ArrayList<>();
        Provider provider = builder.replayStore((entry, now) -> {
            entries.add(entry);
            return ReplayOutcome.NEW;
        }).build();

        provider.verifyBatch(List.of(signedRequest(), signedRequest()), 1);

        assertArrayEquals(entries.get(0).owner(), entries.get(1).owner());
        assertFalse(Arrays.equals(entries.get(0).key(), entries.get(1).key()));
    }

    @Test
    void everySettingOfAReplyReachesTheClient() {
        Caller caller = builder.build().verify(signedRequest());
        String body = "<Got><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Got>";

        PendingMessage pending = caller.reply().card(Dev.servicesCard()).action("urn:Got").algorithm(Algorithm.RSA_SHA1)
            .header("<Trace xmlns='urn:t'>7</Trace>").attachment("scan", "image/png", new byte[] {1}).wrap(body);

        Envelope reply = Envelope.parse(Input.of(pending.finish(Dev.SERVICE_KEY)));
        assertEquals(List.of(Algorithm.RSA_SHA1, Optional.of("urn:Got"), List.of("scan")),
            List.of(pending.algorithm(), reply.headers().action(), reply.attachmentIds()));
        assertTrue(reply.header("{urn:t}Trace").orElseThrow().contains(">7<"));
    }

    @Test
    void everyCodeIsAnsweredWithTheFaultThatItNames() {
        Instant now = Instant.parse("2031-03-04T10:00:00Z");
        Provider provider = builder.clock(Clock.fixed(now, ZoneOffset.UTC)).build();
        for (ErrorCode code : ErrorCode.values()) {
            RefusedException refused = provider.refuse(code, "no");
            assertEquals(List.of(code, code.dgwsFault(), now),
                List.of(refused.code(), dgwsCode(refused.fault()), refused.auditRecord().time()));
        }
        assertEquals(ErrorCode.INTERNAL, ErrorCode.fromNumber(99_999));
    }

    @Test
    void aLevel2CallerAndAServicesOwnFaultAreReadAsTheyWereWritten() {
        Message request = new Call().wrap(Dev.DOCTOR.withPassword("aase", "hemlig", Instant.now()), BODY).finish();
        AnyCaller caller = builder.minimumLevel(2).build().verifyAny(Input.of(request));
        UnauthenticatedCard card = caller.unauthenticated().orElseThrow();
        assertEquals(List.of(Optional.of("aase"), 2), List.of(card.username(), card.unverified().level()));

        Input answer = Input.of(caller.reply().fault("no_patient", "<ukendt>"));

        Fault fault =
            assertThrows(ServiceFaultException.class, () -> request.readReply(500, answer, Dev.FEDERATION)).fault();
        assertEquals(List.of("<ukendt>", Optional.empty()), List.of(fault.text(), fault.actor()));
    }

    @Test
    void aStoreThatIsInterruptedRefusesAndLeavesTheThreadInterrupted() {
        Input request = signedRequest();
        Provider provider = builder.replayStore((entry, now) -> {
            throw new InterruptedException();
        }).build();

        assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(request));
        assertTrue(Thread.interrupted());
    }

    private static Input signedRequest() {
        return Input.of(CALL.wrap(Dev.doctor(DgwsVersion.V1_1).card(), BODY).finish(Dev.SYSTEM_KEY));
    }

    private static String dgwsCode(Message fault) {
        return Envelope.parse(Input.of(fault)).fault().orElseThrow().dgwsCode().orElseThrow();
    }
}
