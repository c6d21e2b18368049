package dk.segl.tests;

import static dk.segl.tests.support.Documents.NAMESPACE;

import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import dk.segl.tests.support.Documents;
import jakarta.activation.DataHandler;
import jakarta.activation.DataSource;
import jakarta.annotation.Resource;
import jakarta.jws.HandlerChain;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.xml.bind.annotation.XmlMimeType;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.Provider;
import jakarta.xml.ws.ServiceMode;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceProvider;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Document;

/** A service for documents, in nothing but JAX-WS. Its namespace is a URN, as IHE's is. */
public final class JaxWsArchive {
    private JaxWsArchive() {}

    @WebService(name = "Archive", targetNamespace = NAMESPACE)
    public interface Archive {
        @WebMethod(operationName = "Exchange", action = "urn:archive:Exchange")
        @WebResult(name = "document", targetNamespace = NAMESPACE)
        byte[] exchange(@WebParam(name = "document", targetNamespace = NAMESPACE) byte[] document);

        @WebMethod(operationName = "Echo", action = "urn:archive:Echo")
        @WebResult(name = "document", targetNamespace = NAMESPACE)
        @XmlMimeType("application/octet-stream")
        DataHandler echo(@WebParam(name = "document", targetNamespace = NAMESPACE)
            @XmlMimeType("application/octet-stream") DataHandler document);

        @WebMethod(operationName = "Prescribe", action = "urn:archive:Prescribe")
        @WebResult(name = "dose")
        String prescribe(@WebParam(name = "dose") String dose);

        /** Takes and gives an attachment that the body does not name. */
        @WebMethod(operationName = "Attach", action = "urn:archive:Attach")
        void attach();
    }

    @HandlerChain(file = "/handlers.xml")
    @WebService(endpointInterface = "dk.segl.tests.JaxWsArchive$Archive", targetNamespace = NAMESPACE,
        serviceName = "ArchiveService", portName = "ArchivePort")
    public static final class Bound implements Archive {
        final Queue<byte[]> documents = new ConcurrentLinkedQueue<>();
        final Queue<byte[]> notes = new ConcurrentLinkedQueue<>();
        final Queue<String> doses = new ConcurrentLinkedQueue<>();

        @Resource
        private WebServiceContext context;

        @Override
        public byte[] exchange(byte[] document) {
            documents.add(document);
            return Documents.reply(document.length);
        }

        @Override
        public DataHandler echo(DataHandler document) {
            var parts = attachments(context.getMessageContext(), MessageContext.INBOUND_MESSAGE_ATTACHMENTS);
            if (parts.containsKey("note@journal")) {
                notes.add(bytes(parts.get("note@journal")));
            }
            return document;
        }

        @Override
        public String prescribe(String dose) {
            doses.add(String.valueOf(dose));
            return dose;
        }

        @Override
        public void attach() {
            MessageContext message = context.getMessageContext();
            byte[] scan = bytes(attachments(message, MessageContext.INBOUND_MESSAGE_ATTACHMENTS).get("scan@archive"));
            documents.add(scan);
            Map<String, DataHandler> reply = attachments(message, MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS);
            reply.put("receipt@archive", readableOnce(Documents.reply(scan.length)));
            message.put(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS, reply);
        }
    }

    /** Reads the XML itself, and knows nothing of XOP. */
    @HandlerChain(file = "/handlers.xml")
    @ServiceMode(jakarta.xml.ws.Service.Mode.PAYLOAD)
    @WebServiceProvider(targetNamespace = NAMESPACE, serviceName = "RawService", portName = "RawPort")
    public static final class Raw implements Provider<Source> {
        final Queue<String> doses = new ConcurrentLinkedQueue<>();

        @Override
        public Source invoke(Source request) {
            String dose = dose(request);
            doses.add(dose);
            return new StreamSource(new StringReader(withDose("PrescribeResponse", dose)));
        }
    }

    static String binding(SoapVersion soap) {
        return soap == SoapVersion.V1_1 ? SOAPBinding.SOAP11HTTP_BINDING : SOAPBinding.SOAP12HTTP_BINDING;
    }

    static Endpoint publish(Object service, String address, SoapVersion soap, boolean mtom, Responder responder) {
        JaxWsPorts.responder = responder;
        Endpoint endpoint = Endpoint.create(binding(soap), service, new MTOMFeature(mtom));
        // CXF then passes over elements that it does not know, as Metro does.
        endpoint.setProperties(new HashMap<>(Map.of("set-jaxb-validation-event-handler", "false")));
        endpoint.publish(address);
        return endpoint;
    }

    static String withDose(String element, String dose) {
        return "<a:" + element + " xmlns:a='" + NAMESPACE + "'><dose>" + dose + "</dose></a:" + element + ">";
    }

    static String dose(Source payload) {
        try {
            DOMResult tree = new DOMResult();
            TransformerFactory.newDefaultInstance().newTransformer().transform(payload, tree);
            return ((Document) tree.getNode()).getElementsByTagName("dose").item(0).getTextContent();
        } catch (TransformerException error) {
            throw new AssertionError(error);
        }
    }

    @SuppressWarnings("unchecked")
    static Map<String, DataHandler> attachments(Map<String, Object> context, String direction) {
        return (Map<String, DataHandler>) context.get(direction);
    }

    static byte[] bytes(DataHandler content) {
        try (InputStream stream = content.getInputStream()) {
            return stream.readAllBytes();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    /** As a document that comes from a socket or a database is. */
    static DataHandler readableOnce(byte[] bytes) {
        return readableOnce(new ByteArrayInputStream(bytes));
    }

    static DataHandler readableOnce(InputStream stream) {
        return new DataHandler(new DataSource() {
            @Override
            public InputStream getInputStream() {
                return stream;
            }

            @Override
            public OutputStream getOutputStream() {
                throw new UnsupportedOperationException();
            }

            @Override
            public String getContentType() {
                return "application/octet-stream";
            }

            @Override
            public String getName() {
                return "document";
            }
        });
    }
}
