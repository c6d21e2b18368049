package dk.segl.tests;

import static dk.segl.tests.support.Citizens.AUDIENCE;
import static dk.segl.tests.support.Citizens.MOTHER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dk.segl.Algorithm;
import dk.segl.AnySession;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SosiClient;
import dk.segl.Token;
import dk.segl.soap.Responder;
import dk.segl.soap.SoapErrors;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.TestClock;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.soap.SOAPBinding;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The client's handler in SOAP 1.2, against a provider that has no stack and so sends its faults with HTTP 400. */
class JaxWsClientTest {
    private static final Call CALL = new Call().to(Documents.ADDRESS).provider(Dev.SERVICE);

    private final TestClock clock = new TestClock();
    private final Provider provider = Provider.builder(Dev.FEDERATION).address(Documents.ADDRESS).audience(AUDIENCE)
        .policy(new Policy().acceptTokens(true).patientElement("{}text")).maxCardAge(Duration.ofHours(1))
        .freshness(Duration.ofHours(3)).clock(clock).build();
    private final List<Integer> statuses = new CopyOnWriteArrayList<>();
    /** Runs once, while the system's key makes its next signature. */
    private final AtomicReference<Runnable> whileSigning = new AtomicReference<>(() -> {});
    private final SosiClient client = Dev.client().systemKey(new Signer() {
        @Override
        public X509Certificate certificate() {
            return Dev.SYSTEM_KEY.certificate();
        }

        @Override
        public byte[] sign(Algorithm algorithm, byte[] bytes) {
            whileSigning.getAndSet(() -> {}).run();
            return Dev.SYSTEM_KEY.sign(algorithm, bytes);
        }
    }).build();
    private HttpServer server;
    private JaxWsPorts.Medicine port;

    @BeforeEach
    void start() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", this::answer);
        server.start();

        // The stack's own service is there only to give the WSDL.
        JaxWsPorts.responder = new Responder(provider);
        Endpoint described = Endpoint.create(SOAPBinding.SOAP12HTTP_BINDING, new JaxWsPorts.Pharmacy());
        String address = JaxWsPorts.freeAddress();
        described.publish(address);
        port = JaxWsPorts.port(address);
        described.stop();
        ((BindingProvider) port).getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY,
            "http://127.0.0.1:" + server.getAddress().getPort() + "/");
    }

    @AfterEach
    void stop() {
        server.stop(0);
        client.close();
    }

    @Test
    void aFaultWithHttp400ReachesTheApplication() {
        new SosiClientHandler(citizen(), CALL).addTo(port);
        SOAPFaultException refused = assertThrows(SOAPFaultException.class, () -> port.read(Citizens.CHILD));
        assertEquals("not_represented",
            refused.getFault().getElementsByTagNameNS("urn:liberty:sb", "faultcode").item(0).getTextContent());
        assertEquals(List.of(400), statuses);
    }

    @Test
    void aFaultWithHttp400RenewsTheToken() {
        Token first = citizen().token();
        callLate(citizen());
        assertNotEquals(first, citizen().token());
    }

    @Test
    void aFaultWithHttp400RenewsTheCard() {
        String first = doctor().card().unverified().id();
        callLate(doctor());
        assertNotEquals(first, doctor().card().unverified().id());
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLogoutWhileTheKeySignsEndsTheCall(boolean logsInAgain) throws Exception {
        assertEnded(citizen(), () -> citizen().logOut(), citizen()::logIn, logsInAgain);
        assertEnded(doctor(), () -> doctor().logOut(), doctor()::logIn, logsInAgain);
    }

    private void assertEnded(AnySession session, Runnable logOut, Runnable logIn, boolean logsInAgain)
            throws Exception {
        new SosiClientHandler(session, CALL).addTo(port);
        statuses.clear();
        logIn.run();
        whileSigning.set(() -> {
            logOut.run();
            if (logsInAgain) {
                logIn.run();
            }
        });
        RuntimeException ended = assertThrows(RuntimeException.class, () -> port.read(MOTHER));
        assertEquals(ErrorCode.LOGIN_REQUIRED, SoapErrors.find(ended).orElseThrow().code());
        assertEquals(List.of(), statuses);
        assertEquals("pills", port.read(MOTHER));
    }

    /** The service's clock is two hours ahead at the first attempt. */
    private void callLate(AnySession session) {
        new SosiClientHandler(session, CALL).addTo(port);
        clock.setAhead(Duration.ofHours(2));
        RuntimeException stale = assertThrows(RuntimeException.class, () -> port.read(MOTHER));
        assertEquals(ErrorCode.FRESH_CARD_REQUIRED, SoapErrors.find(stale).orElseThrow(() -> stale).code());
        assertEquals(List.of(400), statuses);
    }

    private IdwsSession citizen() {
        return client.idwsSession(IdwsDraft.of(MOTHER, AUDIENCE)).tokens(() -> Citizens.bootstrapToken(MOTHER))
            .allowPrompts();
    }

    private Session doctor() {
        return client.session(Dev.DOCTOR.version(DgwsVersion.V1_1)).signer(Dev.USER_KEY);
    }

    private void answer(HttpExchange exchange) throws IOException {
        Input request = Input.of(exchange.getRequestBody().readAllBytes())
            .contentType(exchange.getRequestHeaders().getFirst("Content-Type"));
        Message answer;
        try {
            Reply reply = provider.verifyCardOrToken(request).reply();
            answer = (reply.needsCard() ? reply.card(Dev.servicesCard()) : reply)
                .wrap("<m:ReadResponse xmlns:m='urn:medicine'><text>pills</text></m:ReadResponse>")
                .finish(Dev.SERVICE_KEY);
        } catch (RefusedException refused) {
            answer = refused.fault();
        }
        statuses.add(answer.status());
        exchange.getResponseHeaders().set("Content-Type", answer.contentType());
        exchange.sendResponseHeaders(answer.status(), answer.bytes().length);
        exchange.getResponseBody().write(answer.bytes());
        exchange.close();
    }
}
