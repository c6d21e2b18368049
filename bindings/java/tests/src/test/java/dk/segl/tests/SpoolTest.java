package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Answer;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.ErrorCode;
import dk.segl.GatewayClient;
import dk.segl.GatewaySession;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Result;
import dk.segl.ServiceFaultException;
import dk.segl.SoapVersion;
import dk.segl.SosiClient;
import dk.segl.Spool;
import dk.segl.Transport;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.Documents.Signing;
import dk.segl.tests.support.OpenFiles;
import dk.segl.tests.support.Programs;
import dk.segl.tests.support.Scan;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Attachments that are sent, verified and read as streams. */
class SpoolTest {
    /** More than a spool keeps in memory, and than a signed body shows as text. */
    private static final int LARGE = 2 << 20;

    private final OpenFiles files = new OpenFiles(ProcessHandle.current());
    private final SosiClient client = Dev.client().maxAttachmentsSize(LARGE).build();

    @TempDir
    private Path folder;

    @ParameterizedTest
    @EnumSource
    void aScanPassesEachWayAndLeavesNoFile(Signing signing) throws IOException {
        try (ScanService service = new ScanService(LARGE)) {
            for (int size : List.of(0, 65_536, LARGE - 1, LARGE)) {
                Path copy = service.exchange(client, signing, scan(size));
                assertArrayEquals(Documents.request(size), Files.readAllBytes(copy));
            }
        }
        assertEquals(0, files.count());
    }

    /** Client and service are one process, whose peak is what the JVM needs and not what the scan would. */
    @Test
    void aSignedScanPassesEachWayInLessMemoryThanItsSize() throws IOException {
        long size = 200 << 20;
        String output = Programs.run(Programs.inHeap(24, folder, ScanService.class, "" + size)).output();
        assertTrue(output.contains("checksum " + Scan.checksum(new Scan(size))), output);
        long peak = Long.parseLong(output.replaceAll("(?s).*VmHWM:\\s*(\\d+) kB.*", "$1")) << 10;
        assertTrue(peak < size, output);
    }

    @Test
    void aSignedScanThatIsChangedOnTheWayIsRefused() throws IOException {
        try (ScanService service = new ScanService(LARGE)) {
            service.path = body -> {
                byte[] bytes = bytes(body);
                bytes[bytes.length - 1000] ^= 1;
                return new ByteArrayInputStream(bytes);
            };
            Path scan = scan(LARGE);
            ServiceFaultException refused =
                assertThrows(ServiceFaultException.class, () -> service.exchange(client, Signing.LEVEL_5, scan));
            assertTrue(refused.fault().text().contains("signature_invalid"), refused.fault().text());
        }
        assertEquals(0, files.count());
    }

    @Test
    void aReplyOverTheClientsLimitNamesIt() throws IOException {
        try (ScanService service = new ScanService(LARGE + 1)) {
            Path scan = scan(LARGE + 1);
            assertTrue(assertCode(ErrorCode.LIMIT_EXCEEDED, () -> service.exchange(client, Signing.UNSIGNED, scan))
                .getMessage().contains("max_attachments_size"));
        }
    }

    @Test
    void aRequestOverTheProvidersLimitIsRefusedInItsVersionOfSoap() {
        Provider provider = Provider.builder(Dev.FEDERATION).maxAttachmentsSize(LARGE - 1).build();
        Message request = request(new Call().soap(SoapVersion.V1_2));
        try (Spool sent = request.spool()) {
            RefusedException refused = assertThrows(RefusedException.class,
                () -> provider.spool(request.contentType(), target -> target.write(bytes(sent.reader()))));
            assertEquals(ErrorCode.LIMIT_EXCEEDED, refused.code());
            assertTrue(refused.fault().contentType().startsWith("application/soap+xml"));
        }
        assertEquals(0, files.count());
    }

    @Test
    void aTransportThatKnowsOnlyArraysStillCarriesIt() throws IOException {
        Transport network = Transport.standard();
        Transport arrays = request -> network.send(request).thenApply(answer -> {
            assertEquals(request.spool().size(), request.body().length);
            return new Transport.Response(answer.status(), answer.contentType().orElse(null), answer.body());
        });
        try (ScanService service = new ScanService(LARGE)) {
            Path copy = service.exchange(Dev.client().transport(arrays).build(), Signing.DGWS_1_1, scan(LARGE));
            assertArrayEquals(Documents.request(LARGE), Files.readAllBytes(copy));
        }
    }

    @Test
    void aGatewaysClientSpoolsToo() {
        Provider provider = Provider.builder(Dev.FEDERATION).build();
        Transport gateway = request -> {
            // It stands for the gateway, which adds the card, and for the service behind it.
            Message onward = new Call().insertInto(Dev.doctorsCard(), Input.of(request.spool())).finish();
            try (Spool received = onward.spool()) {
                Caller caller = provider.verify(Input.of(received));
                Message reply = caller.reply().spooledAttachment("scan@hospital", "image/tiff",
                    caller.envelope().spooledAttachment("scan@hospital").orElseThrow()).wrap(ScanService.BODY).finish();
                try (Spool sent = reply.spool()) {
                    return CompletableFuture.completedFuture(request.response(200, reply.contentType(), sent.reader()));
                }
            } catch (IOException error) {
                return CompletableFuture.failedFuture(error);
            }
        };
        GatewaySession session = new GatewayClient("https://gateway.example").transport(gateway)
            .maxAttachmentsSize(LARGE).session(Dev.DOCTOR);
        Answer answer;
        try (Spool scan = Spool.fromAttachment(new Scan(LARGE))) {
            answer = session.call(new Call().to(Documents.ADDRESS).action("urn:archive:Scan")
                .spooledAttachment("scan@hospital", "image/tiff", scan), ScanService.BODY);
        }
        assertArrayEquals(new Scan(LARGE).array(), answer.envelope().attachment("scan@hospital").orElseThrow());
        assertEquals(1, files.count());
        answer.spool().close();
        assertEquals(0, files.count());
    }

    @Test
    void spoolsAreVerifiedInABatchBesideArrays() {
        try (Spool request = request(new Call().level5()).spool()) {
            List<Result<Caller>> results = Provider.builder(Dev.FEDERATION).build()
                .verifyBatch(List.of(Input.of(Dev.request()), Input.of(request)), 2);
            assertCode(ErrorCode.INVALID_ARGUMENT, results.get(0).orElseThrow()::envelope);
            assertEquals(LARGE, results.get(1).orElseThrow().envelope().spooledAttachments().get(0).get().size());
        }
    }

    @Test
    void aReaderOutlivesItsSpoolAndNeverEndsEarlyInSilence() throws IOException {
        Spool spool = Spool.fromAttachment(new Scan(LARGE));
        InputStream whole = spool.reader();
        InputStream closed = spool.reader();
        spool.close();
        closed.close();

        assertThrows(IOException.class, closed::read);
        assertCode(ErrorCode.HANDLE_INVALID, spool::reader);
        assertEquals(1, files.count());
        assertArrayEquals(new Scan(LARGE).array(), whole.readAllBytes());
        assertEquals(0, files.count());
    }

    @Test
    void aSourceThatFailsMakesNoSpool() {
        assertInstanceOf(IOException.class, assertCode(ErrorCode.FILE_UNREADABLE, () -> Spool.fromAttachment(target -> {
            new Scan(LARGE).transferTo(target);
            throw new IOException("the scanner is off");
        })).getCause());
        assertCode(ErrorCode.FILE_UNREADABLE, () -> Spool.fromAttachment(folder.resolve("missing.tiff")));
        assertEquals(0, files.count());
    }

    @Test
    void aFolderThatCannotBeWrittenNamesJavasCure() {
        String usual = System.setProperty("java.io.tmpdir", folder.resolve("missing").toString());
        try {
            assertTrue(assertCode(ErrorCode.FILE_UNREADABLE, () -> Spool.fromAttachment(new Scan(LARGE)))
                .getMessage().contains("java.io.tmpdir"));
        } finally {
            System.setProperty("java.io.tmpdir", usual);
        }
    }

    private Path scan(int size) throws IOException {
        return Files.write(folder.resolve("scan.tiff"), Documents.request(size));
    }

    private static Message request(Call call) {
        try (Spool scan = Spool.fromAttachment(new Scan(LARGE))) {
            return call.spooledAttachment("scan@hospital", "image/tiff", scan)
                .wrap(Dev.doctorsCard(), ScanService.BODY).finish(Dev.USER_KEY);
        }
    }

    private static byte[] bytes(InputStream stream) {
        try {
            return stream.readAllBytes();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }
}
