package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dk.segl.Call;
import dk.segl.CrlRefresher;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Provider;
import dk.segl.SignerRule;
import dk.segl.tests.support.Dev;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A compressed answer gives the same as a plain one. */
class GzipTest {
    private static final String BODY = "<Done xmlns=\"urn:medicine\">æ</Done>";

    private final Provider provider = Provider.builder(Dev.FEDERATION).build();
    private HttpServer server;
    private volatile String accepted;
    private volatile int status = 200;
    private volatile String coding = "gzip";
    private volatile Encoder encoder = (plain, wire) -> wire.write(gzip(plain));

    private interface Encoder {
        void write(byte[] plain, OutputStream wire) throws IOException;
    }

    @BeforeEach
    void start() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", this::answer);
        server.start();
    }

    @AfterEach
    void stop() {
        server.stop(0);
    }

    @Test
    void aReplyIsReadUnderEachSpelling() {
        for (String spelling : List.of("gzip", "GZIP", "x-gzip", "identity, gzip")) {
            coding = spelling;
            assertTrue(call().contains(">æ<"), spelling);
        }
        assertEquals("gzip", accepted);
    }

    @Test
    void aReplyMayComeAsSeveralMembers() {
        encoder = (plain, wire) -> {
            for (byte one : plain) {
                wire.write(gzip(new byte[] {one}));
                wire.flush();
            }
        };
        assertTrue(call().contains(">æ<"));
    }

    @Test
    void anEmptyReplyMayNameACoding() {
        status = 202;
        encoder = (plain, wire) -> {};
        assertEquals("", call());
    }

    @Test
    void aCrlIsRead() {
        Federation federation = Federation.builder().root(Dev.bytes("root.pem")).intermediate(Dev.bytes("issuing.pem"))
            .signer(SignerRule.of("11111111", "Segl Test Federation"))
            .crlUrl(url("/root.crl")).crlUrl(url("/issuing.crl")).build();
        new CrlRefresher(federation).refreshDue().values().forEach(download -> assertTrue(download.orElseThrow()));
        assertEquals(4, federation.verify(Dev.request()).level());
    }

    @Test
    void aCodingThatWeLackIsNamed() {
        coding = "br";
        assertTrue(assertCode(ErrorCode.TRANSPORT_FAILED, this::call).getMessage().contains("content coding br"));
    }

    @Test
    void aDamagedReplyIsRefused() {
        encoder = (plain, wire) -> wire.write(Arrays.copyOf(gzip(plain), gzip(plain).length - 4));
        assertCode(ErrorCode.TRANSPORT_FAILED, this::call);
    }

    @Test
    void theLimitAppliesAfterDecoding() {
        encoder = (plain, wire) -> {
            byte[] mebibyte = gzip(new byte[1 << 20]);
            for (int sent = 0; sent < 10_000; sent++) {
                wire.write(mebibyte);
            }
        };
        assertTrue(assertCode(ErrorCode.TRANSPORT_FAILED, this::call).getMessage().contains("larger than"));
    }

    private String call() {
        return Dev.doctor(DgwsVersion.V1_0_1).call(new Call().to(url("/service")), Dev.BODY).body();
    }

    private String url(String path) {
        return "http://127.0.0.1:" + server.getAddress().getPort() + path;
    }

    private void answer(HttpExchange exchange) throws IOException {
        try (exchange) {
            String name = exchange.getRequestURI().getPath().substring(1);
            byte[] plain = name.endsWith(".crl") ? Dev.bytes(name)
                : provider.verify(exchange.getRequestBody().readAllBytes()).reply().wrap(BODY).finish().bytes();
            accepted = exchange.getRequestHeaders().getFirst("Accept-Encoding");
            exchange.getResponseHeaders().set("Content-Encoding", coding);
            exchange.sendResponseHeaders(status, 0);
            encoder.write(plain, exchange.getResponseBody());
        }
    }

    private static byte[] gzip(byte[] plain) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream packing = new GZIPOutputStream(packed)) {
            packing.write(plain);
        }
        return packed.toByteArray();
    }
}
