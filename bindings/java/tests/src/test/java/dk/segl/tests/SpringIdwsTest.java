package dk.segl.tests;

import static dk.segl.tests.support.Citizens.AUDIENCE;
import static dk.segl.tests.support.Citizens.CHILD;
import static dk.segl.tests.support.Citizens.MOTHER;
import static dk.segl.tests.support.Dev.assertCode;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import dk.segl.Answer;
import dk.segl.Call;
import dk.segl.CardOrTokenCaller;
import dk.segl.Dialect;
import dk.segl.ErrorCode;
import dk.segl.Fault;
import dk.segl.Federation;
import dk.segl.Message;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.ServiceFaultException;
import dk.segl.Signer;
import dk.segl.soap.Responder;
import dk.segl.soap.spring.SosiInterceptor;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.ws.config.annotation.EnableWs;
import org.springframework.ws.config.annotation.WsConfigurer;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.server.EndpointInterceptor;
import org.springframework.ws.server.endpoint.annotation.Endpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.server.endpoint.annotation.RequestPayload;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.springframework.ws.soap.SoapMessage;
import org.springframework.ws.soap.SoapVersion;
import org.springframework.ws.soap.saaj.SaajSoapMessageFactory;
import org.springframework.ws.soap.server.SoapMessageDispatcher;
import org.springframework.ws.transport.http.WebServiceMessageReceiverHttpHandler;
import org.w3c.dom.Element;

/** IDWS at a Spring-WS endpoint. Segl's own client calls it, so it is the bytes on the wire that verify. */
class SpringIdwsTest {
    private final Pharmacy pharmacy = new Pharmacy();
    private final AnnotationConfigApplicationContext spring = new AnnotationConfigApplicationContext();
    private final HttpServer server;
    private final String serviceUrl;

    SpringIdwsTest() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        serviceUrl = "http://127.0.0.1:" + server.getAddress().getPort() + "/";
    }

    @EnableWs
    public static class Settings implements WsConfigurer {
        private final Responder responder;

        Settings(Responder responder) {
            this.responder = responder;
        }

        @Override
        public void addInterceptors(List<EndpointInterceptor> interceptors) {
            interceptors.add(0, new SosiInterceptor(responder));
        }
    }

    @Endpoint
    public static class Pharmacy {
        final Queue<CardOrTokenCaller> callers = new ConcurrentLinkedQueue<>();
        final Set<String> headers = ConcurrentHashMap.newKeySet();

        @PayloadRoot(namespace = "urn:medicine", localPart = "Read")
        @ResponsePayload
        public Element read(@RequestPayload Element request, MessageContext context) {
            callers.add(SosiInterceptor.cardOrTokenCaller(context));
            ((SoapMessage) context.getRequest()).getSoapHeader().examineAllHeaderElements()
                .forEachRemaining(header -> headers.add(header.getName().getLocalPart()));
            return request;
        }

        @PayloadRoot(namespace = "urn:medicine", localPart = "Prescribe")
        public void prescribe(MessageContext context) {
            callers.add(CardOrTokenCaller.of(SosiInterceptor.caller(context)));
        }
    }

    @AfterEach
    void stop() {
        server.stop(0);
        spring.close();
    }

    @ParameterizedTest
    @EnumSource(Dialect.class)
    void aCitizenGetsASignedResponseOrAFault(Dialect dialect) {
        Federation federation = Dev.FEDERATION;
        Signer serviceKey = Dev.SERVICE_KEY;

        Provider provider = Provider.builder(federation).address(serviceUrl).audience("https://segl.test/idws")
            .policy(new Policy().acceptTokens(false))
            .operation("{urn:medicine}Read", new Policy().acceptTokens(true).patientElement("{urn:medicine}Patient"))
            .build();
        Responder responder = new Responder(provider).signer(serviceKey).acceptTokens();

        Call call = start(dialect, responder);
        Answer answer = Citizens.mother().call(call, about(MOTHER));
        assertTrue(answer.bytes().length > 100_000 && answer.response().signer().isPresent());
        assertEquals(Optional.of(dialect), pharmacy.callers.remove().headers().dialect());

        assertEquals(Optional.of("not_represented"), fault(call, about(CHILD)).dgwsCode());
        assertEquals(Optional.of("not_authorised"), fault(call, "<Prescribe xmlns='urn:medicine'/>").dgwsCode());
        assertTrue(pharmacy.callers.isEmpty());
    }

    @Test
    void noTokenReachesAServiceThatHasNotAskedForTokens() {
        fault(start(Dialect.LIBERTY, forCards()), about(MOTHER));
        assertTrue(pharmacy.callers.isEmpty());
    }

    @Test
    void anEndpointThatAsksForACardGetsNoToken() {
        Call call = start(Dialect.LIBERTY, forCards().acceptTokens());
        assertTrue(fault(call, "<Prescribe xmlns='urn:medicine'/>").text().contains("ID card"));
        assertTrue(pharmacy.callers.isEmpty());
    }

    @Test
    void anUnsignedHeaderDoesNotReachTheEndpoint() throws Exception {
        Call call = start(Dialect.LIBERTY, forCards().acceptTokens()).header("<Trace xmlns='urn:medicine'/>");
        Message signed = call.wrapWithToken(Citizens.mother().token(), Dev.BODY).finish(Dev.SYSTEM_KEY);
        String changed =
            new String(signed.bytes(), UTF_8).replaceFirst("<\\w+:Header>", "$0<Pharmacy xmlns='urn:medicine'/>");
        assertTrue(changed.contains("Pharmacy"));
        HttpRequest request = HttpRequest.newBuilder(URI.create(serviceUrl)).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", signed.contentType()).POST(HttpRequest.BodyPublishers.ofString(changed)).build();

        HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.discarding());

        assertEquals(Set.of("Security", "MessageID", "To", "Action", "Framework", "Trace"), pharmacy.headers);
    }

    private Responder forCards() {
        return new Responder(Provider.builder(Dev.FEDERATION).address(serviceUrl).audience(AUDIENCE).build())
            .signer(Dev.SERVICE_KEY);
    }

    private Call start(Dialect dialect, Responder responder) {
        spring.registerBean(Responder.class, () -> responder);
        spring.registerBean(Pharmacy.class, () -> pharmacy);
        spring.register(Settings.class, SoapMessageDispatcher.class);
        spring.refresh();
        SaajSoapMessageFactory messages = new SaajSoapMessageFactory();
        messages.setSoapVersion(dialect == Dialect.XUA ? SoapVersion.SOAP_12 : SoapVersion.SOAP_11);
        messages.afterPropertiesSet();
        WebServiceMessageReceiverHttpHandler handler = new WebServiceMessageReceiverHttpHandler();
        handler.setMessageFactory(messages);
        handler.setMessageReceiver(spring.getBean(SoapMessageDispatcher.class));
        server.createContext("/", handler);
        server.start();
        return new Call().to(serviceUrl).action("urn:medicine:Read").dialect(dialect).provider(Dev.SERVICE);
    }

    private static Fault fault(Call call, String body) {
        return ((ServiceFaultException) assertCode(ErrorCode.SERVICE_FAULT, () -> Citizens.mother().call(call, body)))
            .fault();
    }

    private static String about(String patient) {
        return "<Read xmlns='urn:medicine'><Patient>" + patient + "</Patient>" + "<Line>a&#13;\nø</Line>".repeat(8_000)
            + "</Read>";
    }
}
