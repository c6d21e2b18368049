package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dk.segl.Call;
import dk.segl.CrlRefresher;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Result;
import dk.segl.SeglException;
import dk.segl.Session;
import dk.segl.SignerRule;
import dk.segl.SosiClient;
import dk.segl.Transport;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.TestClock;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.http.HttpClient;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TransportTest {
    private final List<String> paths = new CopyOnWriteArrayList<>();
    private volatile String cacheControl;
    private HttpServer server;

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
    void aCardFollowsNoRedirect() {
        Session session = Dev.doctor(DgwsVersion.V1_0_1);
        assertCode(ErrorCode.TRANSPORT_FAILED, () -> session.call(new Call().to(url("/moved/root.crl")), Dev.BODY));
        assertEquals(List.of("/moved/root.crl"), paths);
        HttpClient following = HttpClient.newBuilder().followRedirects(HttpClient.Redirect.NORMAL).build();
        assertCode(ErrorCode.CONFIGURATION_INVALID, () -> Transport.of(following));
    }

    @Test
    void anAnswerThatStopsHalfWayTimesOut() {
        try (SosiClient client = Dev.client().timeout(Duration.ofMillis(500)).build()) {
            Session session = client.session(Dev.DOCTOR).signer(Dev.USER_KEY);
            Call call = new Call().to(url("/stall?cpr=" + Dev.CPR));
            assertFalse(
                assertCode(ErrorCode.TRANSPORT_FAILED, () -> session.call(call, "")).toString().contains(Dev.CPR));
        }
    }

    @Test
    void anAddressMustBeHttp() {
        for (String address : List.of("", "sts.example", "file:///sts", "http://a b")) {
            assertCode(ErrorCode.CONFIGURATION_INVALID, () -> Dev.client().sts(address));
        }
        assertCode(ErrorCode.CONFIGURATION_INVALID, SosiClient.builder(Dev.FEDERATION)::build);
    }

    @Test
    void crlsAreFetchedWhenDueAndSurviveARestart(@TempDir Path cache) {
        Federation.Builder settings = withoutCrls().crlCache(cache)
            .crlUrl(url("/moved/root.crl")).crlUrl(url("/issuing.crl")).crlUrl(url("/missing"));
        TestClock clock = new TestClock();
        CrlRefresher refresher = new CrlRefresher(settings.build()).clock(clock);
        Map<String, Result<Boolean>> downloads = refresher.refreshDue();
        assertTrue(downloads.get(url("/moved/root.crl")).orElseThrow());
        assertCode(ErrorCode.TRANSPORT_FAILED, downloads.get(url("/missing"))::orElseThrow);
        assertEquals(Set.of(), refresher.refreshDue().keySet());
        clock.setAhead(Duration.ofMinutes(2));
        assertEquals(Set.of(url("/missing")), refresher.refreshDue().keySet());

        assertEquals(4, settings.build().verify(Dev.request()).level());
        assertCode(ErrorCode.REVOCATION_UNKNOWN, () -> withoutCrls().build().verify(Dev.request()));
    }

    @Test
    void aProxyIsToldNotToAnswerWithACachedCrl() {
        Federation federation = withoutCrls().crlUrl(url("/moved/root.crl")).build();
        assertEquals(List.of(url("/moved/root.crl")), federation.crlsDue(Instant.now()));

        new CrlRefresher(federation).refreshDue();

        assertEquals(List.of("/moved/root.crl", "/root.crl"), paths);
        assertEquals("no-cache", cacheControl);
    }

    @Test
    void crlsAreRefreshedInTheBackgroundUntilTheFederationIsClosed() throws InterruptedException {
        Federation federation = withoutCrls().crlUrl(url("/root.crl")).crlUrl(url("/issuing.crl")).build();
        CompletableFuture<SeglException> warning = new CompletableFuture<>();
        CrlRefresher.Refreshing refreshing = new CrlRefresher(federation).onWarning(warning::complete).start();
        while (federation.crls().size() < 2 && !warning.isDone()) {
            Thread.sleep(10);
        }
        federation.close();
        assertEquals(ErrorCode.HANDLE_INVALID, warning.join().code());
        refreshing.close();
    }

    @Test
    void crlsAreRefreshedOnTheApplicationsThreadsAndHttpClient() throws InterruptedException {
        ScheduledExecutorService scheduler = Executors.newSingleThreadScheduledExecutor();
        Federation federation = withoutCrls().crlUrl(url("/missing")).build();
        CompletableFuture<SeglException> warning = new CompletableFuture<>();
        CrlRefresher.Refreshing refreshing = new CrlRefresher(federation)
            .transport(Transport.of(HttpClient.newHttpClient())).onWarning(warning::complete).start(scheduler);

        assertTrue(warning.join().getMessage().contains("404"));
        refreshing.close();

        assertFalse(scheduler.isShutdown());
        scheduler.shutdown();
    }

    private static Federation.Builder withoutCrls() {
        return Federation.builder().root(Dev.bytes("root.pem")).intermediate(Dev.bytes("issuing.pem"))
            .signer(SignerRule.of("11111111", "Segl Test Federation"));
    }

    private String url(String path) {
        return "http://127.0.0.1:" + server.getAddress().getPort() + path;
    }

    private void answer(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        paths.add(path);
        cacheControl = exchange.getRequestHeaders().getFirst("Cache-Control");
        exchange.getRequestBody().readAllBytes();
        if (path.equals("/stall")) {
            exchange.sendResponseHeaders(200, 100);
            exchange.getResponseBody().flush();
            return;
        }
        if (path.startsWith("/moved")) {
            exchange.getResponseHeaders().add("Location", url(path.substring("/moved".length())));
            exchange.sendResponseHeaders(307, -1);
        } else if (path.endsWith(".crl")) {
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write(Dev.bytes(path.substring(1)));
        } else {
            exchange.sendResponseHeaders(404, -1);
        }
        exchange.close();
    }
}
