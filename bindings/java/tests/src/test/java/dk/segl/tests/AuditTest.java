package dk.segl.tests;

import static dk.segl.testing.TestFederation.call;
import static dk.segl.testing.TestFederation.doctor;
import static dk.segl.testing.TestFederation.nurse;
import static dk.segl.tests.support.Dev.assertCode;
import static dk.segl.tests.support.Programs.segl;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.AuditLog;
import dk.segl.AuditRecord;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Hsuid;
import dk.segl.IdwsDraft;
import dk.segl.Input;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.SeglException;
import dk.segl.soap.Responder;
import dk.segl.testing.TestFederation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AuditTest {
    private static final String PATIENT = "0202020000";
    private static final String SISTER = "0606060000";
    private static final String READ = "{urn:medicine}Read";
    private static final String BODY = "<Read xmlns='urn:medicine'/>";

    @TempDir
    private Path folder;
    private final TestFederation test = new TestFederation();
    private final List<AuditRecord> records = new CopyOnWriteArrayList<>();
    private final Provider.Builder logging = test.provider().auditLog(records::add);

    @AfterEach
    void close() {
        test.close();
    }

    @Test
    void theCommandSaysWhoSawAPatientsData() throws IOException {
        Federation federation = test.federation();
        Input request = request(doctor(), call().hsuid(Hsuid.of("Journal").withPatient(PATIENT)));
        String relative = SISTER;

        AuditLog log = AuditLog.open(folder.resolve("audit.jsonl"));
        Provider provider = Provider.builder(federation).auditLog(log).build();

        Caller caller = provider.verify(request); // on the disk when this returns
        caller.auditPatient(relative); // a patient whom the request does not name

        provider.verify(request(nurse(), call()));
        Path file = folder.resolve("audit.jsonl");
        segl("audit", "verify", file, "--head", log.head());
        assertTrue(log.head().startsWith("3:"));
        log.close();
        for (var seen : Map.of(PATIENT, "call_accepted", SISTER, "patient_named").entrySet()) {
            String found = segl("audit", "search", file, "--patient", seen.getKey());
            assertTrue(found.contains(seen.getValue()) && found.contains("J0184") && !found.contains("N0512"), found);
        }
        assertEquals("rw-------", PosixFilePermissions.toString(Files.getPosixFilePermissions(file)));
    }

    @Test
    void threadsAndARestartContinueOneChain() {
        Path file = folder.resolve("audit.jsonl");
        AuditRecord record = test.provider().build().verify(request(doctor(), call())).auditRecord().orElseThrow();
        for (int start = 1; start <= 2; start++) {
            try (AuditLog log = AuditLog.open(file)) {
                IntStream.range(0, 10).parallel().forEach(each -> log.write(record.forPatient("020202-0000")));
                assertTrue(log.head().startsWith(start + "0:"));
            }
        }
        segl("audit", "verify", file);
        assertEquals(PATIENT, record.forPatient("020202-0000").fields().get("patient"));
        assertEquals(AuditRecord.PATIENT_NAMED, record.forPatient(PATIENT).event());
    }

    @Test
    void aRefusalIsWrittenOnlyIfItsCardOrTokenWasVerified() {
        Provider provider = logging.audience(TestFederation.AUDIENCE)
            .operation(READ, new Policy().allowedRoles("7170").acceptTokens(false)).build();
        Input citizen = Input.of(test.request(IdwsDraft.of(PATIENT, TestFederation.AUDIENCE), BODY));
        Input forged = Input.of(new String(test.request(nurse(), BODY).bytes(), UTF_8).replace("5166", "7170"));

        assertCode(ErrorCode.SYNTAX_ERROR, () -> provider.verify(Input.of("<")));
        assertCode(ErrorCode.SIGNATURE_INVALID, () -> provider.verify(forged));
        assertEquals(List.of(), events());

        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verify(request(nurse(), call())));
        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verifyCardOrToken(citizen));
        provider.verifyBatch(List.of(request(doctor(), call()), forged, request(nurse(), call())), 2);
        assertEquals(List.of("call_refused", "call_refused", "call_accepted", "call_refused"), events());
    }

    @Test
    void aServicesOwnRefusalAndAnAdaptersFollowTheAcceptedCall() {
        Provider provider = logging.audience(TestFederation.AUDIENCE).build();
        CardOrTokenCaller citizen =
            provider.verifyCardOrToken(Input.of(test.request(IdwsDraft.of(PATIENT, TestFederation.AUDIENCE), BODY)));
        citizen.auditPatient(SISTER);
        citizen.refuse(ErrorCode.NOT_REPRESENTED, "not her sister's");
        assertCode(ErrorCode.ENVELOPE_INVALID,
            () -> new Responder(provider).verify(request(doctor(), call()), Set.of("{urn:medicine}Delete")));

        assertEquals(
            List.of("call_accepted", "patient_named", "call_refused", "call_accepted", "call_refused"), events());
        assertEquals("not_represented", records.get(2).fields().get("error"));
        assertEquals(records.get(0).time(), records.get(2).time());
    }

    @Test
    void anEndpointWithAPolicyOfItsOwnSharesTheLogAndTheReplayCache() {
        Provider general = logging.build();
        Provider forDoctors = general.alsoRequiring(new Policy().allowedRoles("7170"));
        Input doctors = request(doctor(), call());

        general.verify(doctors);
        general.close();

        assertTrue(forDoctors.verify(doctors).isRetransmission());
        assertCode(ErrorCode.NOT_AUTHORISED, () -> forDoctors.verify(request(nurse(), call())));
        assertEquals(List.of("call_accepted", "call_accepted", "call_refused"), events());
    }

    @Test
    void aBrokenGlassIsWrittenOnceToTheLogAndOnceToASink() {
        Policy policy = new Policy().requireVerifiedWithin("role", Duration.ofMinutes(1)).allowBreakGlass();
        List<AuditRecord> alarms = new CopyOnWriteArrayList<>();
        Provider.Builder glass = logging.operation(READ, policy);

        for (Provider.Builder builder : List.of(glass, glass.auditSink(alarms::add))) {
            builder.build().verify(Input.of(
                test.loggedInAgo(Duration.ofHours(1)).request(doctor(), call().breakGlass("hjertestop"), BODY)));
        }

        assertEquals(List.of("glass_broken", "glass_broken"), events());
        assertEquals(1, alarms.size());
    }

    @Test
    void aCallThatCannotBeWrittenIsRefusedAndARefusalStaysAsItIs() {
        IOException full = new IOException("no room for " + PATIENT);
        Provider provider = test.provider().policy(new Policy().allowedRoles("7170")).auditLog(record -> {
            throw full;
        }).build();

        SeglException refused =
            assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(request(doctor(), call())));

        assertSame(full, assertInstanceOf(RefusedException.class, refused).getCause());
        assertFalse(refused.getMessage().contains(PATIENT));
        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verify(request(nurse(), call())));
    }

    @Test
    void aLogThatIsOverwrittenOrClosedStopsTheService() throws IOException {
        Path file = folder.resolve("audit.jsonl");
        AuditLog log = AuditLog.open(file);
        Provider provider = test.provider().auditLog(log).build();
        Caller caller = provider.verify(request(doctor(), call()));

        Files.writeString(file, "a shopping list\n");
        assertInstanceOf(
            RefusedException.class, assertCode(ErrorCode.STORE_UNAVAILABLE, () -> caller.auditPatient(PATIENT)));
        assertCode(ErrorCode.CONFIGURATION_INVALID, () -> AuditLog.open(file));
        assertEquals("a shopping list\n", Files.readString(file));

        log.close();
        assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(request(doctor(), call())));
    }

    @Test
    void namingAPatientNeedsALogAndACprNumber() {
        Caller unlogged = test.provider().build().verify(request(doctor(), call()));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> unlogged.auditPatient(PATIENT));
        Caller caller = logging.build().verify(request(doctor(), call()));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> caller.auditPatient("Åse"));
        assertEquals(List.of("call_accepted"), events());
    }

    private Input request(CardDraft user, Call call) {
        return Input.of(test.request(user, call, BODY));
    }

    private List<String> events() {
        return records.stream().map(AuditRecord::event).toList();
    }
}
