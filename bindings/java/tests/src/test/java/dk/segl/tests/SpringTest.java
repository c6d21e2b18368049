package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import dk.segl.Answer;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.Response;
import dk.segl.SeglException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import dk.segl.soap.jakarta.SaajMessages;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.soap.spring.SosiInterceptor;
import dk.segl.tests.support.Demanding;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import jakarta.xml.ws.BindingProvider;
import java.io.StringReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.ws.config.annotation.EnableWs;
import org.springframework.ws.config.annotation.WsConfigurer;
import org.springframework.ws.context.DefaultMessageContext;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.pox.dom.DomPoxMessageFactory;
import org.springframework.ws.server.EndpointInterceptor;
import org.springframework.ws.server.endpoint.annotation.Endpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.server.endpoint.annotation.RequestPayload;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.springframework.ws.soap.saaj.SaajSoapMessage;
import org.springframework.ws.soap.saaj.SaajSoapMessageFactory;
import org.springframework.ws.soap.server.SoapMessageDispatcher;
import org.springframework.ws.soap.server.endpoint.annotation.SoapAction;
import org.springframework.ws.transport.http.WebServiceMessageReceiverHttpHandler;
import org.w3c.dom.Element;

class SpringTest {
    private static final String BODY = "<m:Read xmlns:m='urn:medicine'><text>a&#13;\nø</text></m:Read>";
    private static final BlockingQueue<Caller> CALLERS = new LinkedBlockingQueue<>();

    private static AnnotationConfigApplicationContext spring;
    private static HttpServer server;
    private static String address;

    @EnableWs
    public static class Settings implements WsConfigurer {
        @Override
        public void addInterceptors(List<EndpointInterceptor> interceptors) {
            Provider provider = Provider.builder(Dev.FEDERATION).address(address).signsReceipts().minimumLevel(4)
                .understands(Demanding.TRACE.toString()).build();
            Signer serviceKey = Dev.SERVICE_KEY;
            Supplier<IdCard> serviceCard = Dev::servicesCard;

            Responder responder = new Responder(provider).signer(serviceKey).card(serviceCard);
            interceptors.add(0, new SosiInterceptor(responder));
        }
    }

    @Endpoint
    public static class Pharmacy {
        @SoapAction("urn:medicine:Delete")
        @PayloadRoot(namespace = "urn:medicine", localPart = "Delete")
        public void delete(MessageContext context) {
            CALLERS.add(SosiInterceptor.caller(context));
        }

        @PayloadRoot(namespace = "urn:medicine", localPart = "Read")
        @ResponsePayload
        public Source read(@RequestPayload Element request, MessageContext context) {
            CALLERS.add(SosiInterceptor.caller(context));
            String reply = "<m:ReadResponse xmlns:m='urn:medicine'><text>a&#13;\nø</text></m:ReadResponse>";
            return new StreamSource(new StringReader(reply));
        }
    }

    @BeforeAll
    static void start() throws Exception {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        address = "http://127.0.0.1:" + server.getAddress().getPort() + "/medicine";
        spring = new AnnotationConfigApplicationContext(
            Settings.class, Pharmacy.class, SoapMessageDispatcher.class, SaajSoapMessageFactory.class);
        WebServiceMessageReceiverHttpHandler handler = new WebServiceMessageReceiverHttpHandler();
        handler.setMessageFactory(spring.getBean(SaajSoapMessageFactory.class));
        handler.setMessageReceiver(spring.getBean(SoapMessageDispatcher.class));
        server.createContext("/medicine", handler);
        server.start();
    }

    @AfterAll
    static void stop() {
        server.stop(0);
        spring.close();
    }

    @Test
    void seglsClientAndCxfsBothGetSignedReplies() throws Exception {
        Call plain = new Call().to(address).action("urn:medicine:Read").provider(Dev.SERVICE);
        assertServed(DgwsVersion.V1_0_1, plain, 4, false);
        assertServed(DgwsVersion.V1_0_1, plain.level5().requireReceipt(), 5, true);
        assertServed(DgwsVersion.V1_1, plain, 4, true);
    }

    @Test
    void aCardFromATokenIsLikeAnyOther() {
        Idp.session(Idp.DOCTOR).call(new Call().to(address), BODY);
        assertEquals(Dev.CPR, CALLERS.remove().user().orElseThrow().cpr());
    }

    @Test
    void aRefusedRequestNeverReachesTheEndpoint() {
        Session system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL)).signer(Dev.SYSTEM_KEY);
        SeglException error = assertCode(ErrorCode.SERVICE_FAULT, () -> system.call(new Call().to(address), BODY));
        assertEquals(Optional.of("security_level_failed"), ((ServiceFaultException) error).fault().dgwsCode());
        assertTrue(error.getMessage().contains("security_level_failed") && CALLERS.isEmpty());
    }

    @Test
    void anActionCannotRunAnOperationUnderAnothersPolicy() {
        Session session = Dev.doctor(DgwsVersion.V1_0_1);
        Call delete = new Call().to(address).action("urn:medicine:Delete");
        assertCode(ErrorCode.SERVICE_FAULT, () -> session.call(delete, "<Delete xmlns='urn:other'/>"));
        assertTrue(CALLERS.isEmpty());
        session.call(delete, "<Delete xmlns='urn:medicine'/>");
        assertEquals(4, CALLERS.remove().level());
    }

    @Test
    void aReplyAddressMayBeMarkedAsOneToUnderstand() {
        Call call = new Call().to(address).header("<a:ReplyTo xmlns:a='http://www.w3.org/2005/08/addressing' "
            + "xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' e:mustUnderstand='1'>"
            + "<a:Address>http://www.w3.org/2005/08/addressing/anonymous</a:Address></a:ReplyTo>");
        Dev.doctor(DgwsVersion.V1_0_1).call(call, BODY);
        assertEquals(4, CALLERS.remove().level());
    }

    @Test
    void seglsHeadersAndThoseThatTheProviderDeclaresAreUnderstoodAndNoOthers() {
        Function<QName, Answer> send = name -> Dev.doctor(DgwsVersion.V1_0_1)
            .call(new Call().to(address).header(Demanding.header(name, SoapVersion.V1_1)), BODY);
        assertCode(ErrorCode.SERVICE_FAULT, () -> send.apply(Demanding.UNKNOWN));
        assertTrue(CALLERS.isEmpty());

        QName laterHsuid = new QName("http://www.nsi.dk/hsuid/2031/01/hsuid-1.2.xsd", "HsuidHeader");
        for (QName name : Stream.concat(Demanding.EXTRAS.stream(), Stream.of(laterHsuid, Demanding.TRACE)).toList()) {
            send.apply(name);
            assertEquals(4, CALLERS.remove().level());
        }
    }

    @Test
    void aRefusedOneWayCallGetsItsFault() {
        Session system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL)).signer(Dev.SYSTEM_KEY);
        Call call = new Call().to(address);
        assertCode(ErrorCode.SERVICE_FAULT, () -> system.call(call, "<Delete xmlns='urn:medicine'/>"));
        assertTrue(CALLERS.isEmpty());
    }

    @Test
    void anEndpointWithoutTheInterceptorGetsNoCallerAndOtherMessagesThanSaajAreNotLetIn() {
        MessageContext context = new DefaultMessageContext(new DomPoxMessageFactory());
        SosiInterceptor interceptor = new SosiInterceptor(Provider.builder(Dev.FEDERATION).build());

        assertCode(ErrorCode.CONFIGURATION_INVALID, () -> interceptor.handleRequest(context, new Pharmacy()));
        assertCode(ErrorCode.CONFIGURATION_INVALID, () -> SosiInterceptor.caller(context));
    }

    @Test
    void anEndpointThatIsNotAMethodIsNamedByItsClass() {
        Responder responder = new Responder(Provider.builder(Dev.FEDERATION).build());
        Message request = new Call().wrap(Dev.doctorsCard(), BODY).finish();
        MessageContext context = new DefaultMessageContext(
            new SaajSoapMessage(SaajMessages.parse(request)), spring.getBean(SaajSoapMessageFactory.class));

        assertFalse(new SosiInterceptor(responder).handleRequest(context, new Pharmacy()));
        Responder named = responder.operation(Pharmacy.class.getName(), "{urn:medicine}Read");
        assertTrue(new SosiInterceptor(named).handleRequest(context, new Pharmacy()));
    }

    private static void assertServed(DgwsVersion version, Call call, int level, boolean isSigned) throws Exception {
        Session session = Dev.doctor(version);
        assertEquals(isSigned, session.call(call, BODY).response().signer().isPresent());
        assertEquals(level, CALLERS.remove().level());

        JaxWsProxyFactoryBean cxf = new JaxWsProxyFactoryBean();
        cxf.setAddress(address);
        JaxWsPorts.Medicine port = new SosiClientHandler(session, call).addTo(cxf.create(JaxWsPorts.Medicine.class));
        assertEquals("a\r\nø", port.read(JaxWsPorts.AWKWARD_TEXT));
        Response response = (Response) ((BindingProvider) port).getResponseContext().get(SosiClientHandler.RESPONSE);
        assertEquals(isSigned, response.signer().isPresent());
        assertEquals(version, CALLERS.remove().card().version());
    }
}
