package dk.segl.tests;

import static dk.segl.tests.support.Documents.NAMESPACE;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import dk.segl.SoapVersion;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.soap.spring.SosiInterceptor;
import dk.segl.tests.JaxWsArchive.Archive;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.Documents.Signing;
import dk.segl.tests.support.OpenFiles;
import dk.segl.tests.support.Repackager;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.StringReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.ws.config.annotation.EnableWs;
import org.springframework.ws.config.annotation.WsConfigurer;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.mime.MimeMessage;
import org.springframework.ws.server.EndpointInterceptor;
import org.springframework.ws.server.endpoint.annotation.Endpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.server.endpoint.annotation.RequestPayload;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.springframework.ws.soap.saaj.SaajSoapMessageFactory;
import org.springframework.ws.soap.server.SoapMessageDispatcher;
import org.springframework.ws.transport.http.WebServiceMessageReceiverHttpHandler;
import org.w3c.dom.Element;

/** A Spring-WS endpoint gets what was sent and signed, and so does its client, which is CXF. */
class SpringDocumentsTest {
    private static final String XOP = "http://www.w3.org/2004/08/xop/include";

    private AnnotationConfigApplicationContext spring;
    private HttpServer server;
    private volatile boolean isTraced;
    private Repackager path;
    private Store store;

    @EnableWs
    public static class Settings implements WsConfigurer {
        @Override
        public void addInterceptors(List<EndpointInterceptor> interceptors) {
            interceptors.add(0, new SosiInterceptor(Documents.responder()));
        }
    }

    @Endpoint
    public static class Store {
        final Queue<byte[]> documents = new ConcurrentLinkedQueue<>();
        final Queue<String> doses = new ConcurrentLinkedQueue<>();

        @PayloadRoot(namespace = NAMESPACE, localPart = "Exchange")
        @ResponsePayload
        public Source exchange(@RequestPayload Element request, MessageContext context) {
            Element include = (Element) request.getElementsByTagNameNS(XOP, "Include").item(0);
            byte[] document = include == null ? Base64.getDecoder().decode(request.getTextContent())
                : part(context, URLDecoder.decode(include.getAttribute("href").substring(4), StandardCharsets.UTF_8));
            ((MimeMessage) context.getResponse()).convertToXopPackage();
            return answer(context, document, "<ExchangeResponse xmlns='" + NAMESPACE + "'><document><Include xmlns='"
                + XOP + "' href='cid:receipt@archive'/></document></ExchangeResponse>");
        }

        @PayloadRoot(namespace = NAMESPACE, localPart = "Attach")
        @ResponsePayload
        public Source attach(MessageContext context) {
            return answer(context, part(context, "scan@archive"), "<AttachResponse xmlns='" + NAMESPACE + "'/>");
        }

        @PayloadRoot(namespace = NAMESPACE, localPart = "Prescribe")
        @ResponsePayload
        public Source prescribe(@RequestPayload Element request) {
            doses.add(request.getTextContent());
            return new StreamSource(new StringReader(JaxWsArchive.withDose("PrescribeResponse", "done")));
        }

        private Source answer(MessageContext context, byte[] received, String body) {
            documents.add(received);
            ((MimeMessage) context.getResponse())
                .addAttachment("<receipt@archive>", JaxWsArchive.readableOnce(Documents.reply(received.length)));
            return new StreamSource(new StringReader(body));
        }

        private static byte[] part(MessageContext context, String id) {
            MimeMessage request = (MimeMessage) context.getRequest();
            return JaxWsArchive.bytes(request.getAttachment("<" + id + ">").getDataHandler());
        }
    }

    @AfterEach
    void stop() {
        path.close();
        server.stop(0);
        spring.close();
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void documentsPassWhole(SoapVersion soap, Signing signing) throws IOException {
        Archive port = start(soap, signing, true);
        for (int size : Documents.SIZES) {
            byte[] reply = port.exchange(Documents.request(size));
            assertArrayEquals(Documents.request(size), store.documents.remove(), "the request of " + size);
            assertArrayEquals(Documents.reply(size), reply, "the reply of " + size);
        }
        assertTrue(path.requestType.contains("xop+xml") && path.replyType.contains("xop+xml"));
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void soapWithAttachmentsKeepsItsPackaging(SoapVersion soap, Signing signing) throws IOException {
        Archive port = start(soap, signing, false);
        ((BindingProvider) port).getRequestContext().put(
            jakarta.xml.ws.handler.MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS,
            new HashMap<>(Map.of("scan@archive", JaxWsArchive.readableOnce(Documents.request(102_401)))));
        port.attach();

        var reply = JaxWsArchive.attachments(((BindingProvider) port).getResponseContext(),
            jakarta.xml.ws.handler.MessageContext.INBOUND_MESSAGE_ATTACHMENTS);
        assertArrayEquals(Documents.request(102_401), store.documents.remove());
        assertArrayEquals(Documents.reply(102_401), JaxWsArchive.bytes(reply.get("receipt@archive")));
        assertFalse((path.requestType + path.replyType).contains("xop"));
    }

    @ParameterizedTest
    @EnumSource(names = {"LEVEL_5", "DGWS_1_1", "IDWS"})
    void aSignedValueThatIsMovedToAPartIsPutBackOrRefused(Signing signing) throws IOException {
        Archive port = start(SoapVersion.V1_1, signing, false);
        path.inRequest = "dose";
        port.prescribe("2500");
        assertEquals("2500", store.doses.remove());

        path.declaresXop = false;
        assertThrows(SOAPFaultException.class, () -> port.prescribe("2500"));
        assertTrue(store.doses.isEmpty());
    }

    @Test
    void aLargeSignedReplyIsSpooledAndLeavesNoFile() throws IOException {
        OpenFiles files = new OpenFiles(ProcessHandle.current());
        Archive port = start(SoapVersion.V1_2, Signing.DGWS_1_1, true);
        assertArrayEquals(Documents.reply(2 << 20), port.exchange(Documents.request(2 << 20)));
        assertEquals(0, files.count());
    }

    /** Spring's tracing of messages writes each reply once before it is sent. */
    @Test
    void aLargeSignedReplyThatIsTracedIsSentWhole() throws IOException {
        Archive port = start(SoapVersion.V1_1, Signing.DGWS_1_1, true);
        isTraced = true;
        String usual = System.setProperty("segl.parts.seconds", "30");
        try {
            assertArrayEquals(Documents.reply(2 << 20), port.exchange(Documents.request(2 << 20)));
        } finally {
            System.setProperty("segl.parts.seconds", usual);
        }
    }

    @Test
    void aPartWithNoIdIsNeverTakenForTheSignedOne() throws IOException {
        Archive port = start(SoapVersion.V1_1, Signing.DGWS_1_1, false);
        path.inRequest = "dose";
        path.partId = "null";
        path.decoy = "Content-Type: application/octet-stream\r\n\r\nforged";
        port.prescribe("2500");
        assertEquals("2500", store.doses.remove());
    }

    private Archive start(SoapVersion soap, Signing signing, boolean mtom) throws IOException {
        spring = new AnnotationConfigApplicationContext(Settings.class, Store.class, SoapMessageDispatcher.class);
        store = spring.getBean(Store.class);
        SaajSoapMessageFactory messages = new SaajSoapMessageFactory();
        messages.setSoapVersion(soap == SoapVersion.V1_1
            ? org.springframework.ws.soap.SoapVersion.SOAP_11 : org.springframework.ws.soap.SoapVersion.SOAP_12);
        messages.afterPropertiesSet();
        WebServiceMessageReceiverHttpHandler handler = new WebServiceMessageReceiverHttpHandler();
        handler.setMessageFactory(messages);
        handler.setMessageReceiver(context -> {
            spring.getBean(SoapMessageDispatcher.class).receive(context);
            if (isTraced) {
                context.getResponse().writeTo(OutputStream.nullOutputStream());
            }
        });
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", handler);
        server.start();
        path = new Repackager("http://127.0.0.1:" + server.getAddress().getPort() + "/");

        JaxWsProxyFactoryBean cxf = new JaxWsProxyFactoryBean();
        cxf.setAddress(path.address());
        cxf.setBindingId(JaxWsArchive.binding(soap));
        cxf.setProperties(new HashMap<>(Map.of("mtom-enabled", mtom)));
        return new SosiClientHandler(signing.session(), signing.call()).addTo(cxf.create(Archive.class));
    }
}
