package dk.segl.tests;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dk.segl.Answer;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.DgwsVersion;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.Session;
import dk.segl.SosiClient;
import dk.segl.Spool;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Documents.Signing;
import dk.segl.tests.support.Scan;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** A service that sends a scan back, and its client: the examples of "Large attachments" in docs/java.md. */
public final class ScanService implements AutoCloseable {
    static final String BODY = "<Scan xmlns='urn:archive'><xop:Include href='cid:scan@hospital' "
        + "xmlns:xop='http://www.w3.org/2004/08/xop/include'/></Scan>";

    /** What the network does to a request. */
    volatile UnaryOperator<InputStream> path = UnaryOperator.identity();

    private final Provider provider;
    private final HttpServer server;

    ScanService(long maxAttachmentsSize) throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        provider = Provider.builder(Dev.FEDERATION).address(address()).signsReceipts()
            .maxAttachmentsSize(maxAttachmentsSize).build();
        server.createContext("/", this::serve);
        server.start();
    }

    /** Takes a size, and prints the checksum of a signed scan that has been there and back, and the peak memory. */
    public static void main(String[] arguments) throws IOException {
        Path file = Files.createTempFile("scan", null);
        try (ScanService service = new ScanService(Long.MAX_VALUE);
            SosiClient client = Dev.client().maxAttachmentsSize(1L << 30).timeout(Duration.ofMinutes(10)).build()) {
            Files.copy(new Scan(Long.parseLong(arguments[0])), file, StandardCopyOption.REPLACE_EXISTING);
            Path copy = service.exchange(client, Signing.DGWS_1_1, file);
            System.out.println("checksum " + Scan.checksum(Files.newInputStream(copy)));
        }
        Files.readAllLines(Path.of("/proc/self/status")).stream().filter(line -> line.startsWith("VmHWM"))
            .forEach(System.out::println);
        System.exit(0);
    }

    String address() {
        return "http://127.0.0.1:" + server.getAddress().getPort() + "/scans";
    }

    /** Gives a new file beside {@code file}, with what came back. */
    Path exchange(SosiClient client, Signing signing, Path file) throws IOException {
        DgwsVersion version = signing == Signing.DGWS_1_1 ? DgwsVersion.V1_1 : DgwsVersion.V1_0_1;
        Session session = client.session(Dev.DOCTOR.version(version)).signer(Dev.USER_KEY);
        Call call = signing.call().to(address()).action("urn:archive:Scan");
        Path copy = file.resolveSibling("copy");
        Files.deleteIfExists(copy);
        String body = BODY;

        try (Spool scan = Spool.fromAttachment(file)) {
            Answer answer = session.call(call.spooledAttachment("scan@hospital", "image/tiff", scan), body);
            try (Spool reply = answer.spool();
                InputStream content = answer.envelope().spooledAttachment("scan@hospital").orElseThrow().reader()) {
                Files.copy(content, copy);
                System.out.println("received " + reply.size() + " bytes");
            }
        }
        return copy;
    }

    @Override
    public void close() {
        server.stop(0);
    }

    private void serve(HttpExchange exchange) throws IOException {
        try (exchange) {
            InputStream body = path.apply(exchange.getRequestBody());
            Message answer = answer(exchange.getRequestHeaders().getFirst("Content-Type"), body);
            body.transferTo(OutputStream.nullOutputStream());
            exchange.getResponseHeaders().set("Content-Type", answer.contentType());
            try (Spool spool = answer.spool(); InputStream bytes = spool.reader()) {
                exchange.sendResponseHeaders(answer.status(), spool.size());
                bytes.transferTo(exchange.getResponseBody());
            }
        }
    }

    private Message answer(String contentType, InputStream body) {
        try (Spool request = provider.spool(contentType, body)) {
            Caller caller = provider.verify(Input.of(request));
            Spool scan = caller.envelope().spooledAttachment("scan@hospital").orElseThrow();
            return finish(caller.reply().spooledAttachment("scan@hospital", "image/tiff", scan));
        } catch (RefusedException refused) {
            return refused.fault();
        }
    }

    private static Message finish(Reply reply) {
        return (reply.needsCard() ? reply.card(Dev.servicesCard()) : reply).wrap(BODY).finish(Dev.SERVICE_KEY);
    }
}
