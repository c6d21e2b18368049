package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dk.segl.Call;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.SosiClient;
import dk.segl.Spool;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Scan;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A call that streams may outlast its time-out, for as long as its bytes move. */
class SlowLineTest {
    private static final Duration TIMEOUT = Duration.ofSeconds(3);
    /** Far more than the sockets' buffers take. */
    private static final int SIZE = 32 << 20;
    private static final int PIECES = 32;

    private final Provider provider = Provider.builder(Dev.FEDERATION).build();
    private final SosiClient client = Dev.client().timeout(TIMEOUT).maxAttachmentsSize(SIZE).build();
    private HttpServer server;

    @BeforeEach
    void start() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", this::echo);
        server.start();
    }

    @AfterEach
    void stop() {
        server.stop(0);
        client.close();
    }

    @Test
    void eachDirectionMayTakeLongerThanTheTimeOut() throws IOException {
        assertEquals(Scan.checksum(new Scan(SIZE)), exchange("/slow"));
    }

    /** What the request has earned would otherwise be over eight minutes. */
    @Test
    void timeCannotBeSavedUpForATrickle() {
        assertTrue(assertCode(ErrorCode.TRANSPORT_FAILED, () -> exchange("/trickle")).getMessage()
            .contains("did not answer"));
    }

    private long exchange(String path) throws IOException {
        Call call = new Call().to("http://127.0.0.1:" + server.getAddress().getPort() + path);
        try (Spool scan = Spool.fromAttachment(new Scan(SIZE))) {
            var answer = client.session(Dev.DOCTOR).signer(Dev.USER_KEY)
                .call(call.spooledAttachment("scan@hospital", "image/tiff", scan), ScanService.BODY);
            InputStream copy = answer.envelope().spooledAttachment("scan@hospital").orElseThrow().reader();
            answer.spool().close();
            return Scan.checksum(copy);
        }
    }

    private void echo(HttpExchange exchange) throws IOException {
        boolean isSlow = exchange.getRequestURI().getPath().equals("/slow");
        InputStream body = exchange.getRequestBody();
        try (exchange; Spool request = provider.spool(exchange.getRequestHeaders().getFirst("Content-Type"),
            isSlow ? target -> copySlowly(body, target, SIZE / PIECES) : body::transferTo)) {
            var caller = provider.verify(Input.of(request));
            Message answer = caller.reply().spooledAttachment("scan@hospital", "image/tiff",
                caller.envelope().spooledAttachment("scan@hospital").orElseThrow()).wrap(ScanService.BODY).finish();
            exchange.getResponseHeaders().set("Content-Type", answer.contentType());
            try (Spool reply = answer.spool(); InputStream bytes = reply.reader()) {
                exchange.sendResponseHeaders(200, reply.size());
                copySlowly(bytes, exchange.getResponseBody(), isSlow ? SIZE / PIECES : 10);
            }
        }
    }

    private static void copySlowly(InputStream from, OutputStream to, int piece) throws IOException {
        for (byte[] bytes = from.readNBytes(piece); bytes.length > 0; bytes = from.readNBytes(piece)) {
            to.write(bytes);
            to.flush();
            LockSupport.parkNanos(TIMEOUT.toNanos() * 5 / 4 / PIECES);
        }
    }
}
