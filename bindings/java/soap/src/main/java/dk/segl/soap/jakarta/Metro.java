package dk.segl.soap.jakarta;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.activation.DataHandler;
import jakarta.xml.bind.attachment.AttachmentMarshaller;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.xml.XMLConstants;
import javax.xml.namespace.NamespaceContext;
import javax.xml.namespace.QName;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import javax.xml.stream.XMLStreamWriter;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Comment;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.w3c.dom.ProcessingInstruction;
import org.w3c.dom.Text;

/**
 * Keeps Metro's MTOM parts off the heap, where its {@code getMessage} would make base64 text of them. While Segl works,
 * the context has a SAAJ message with an {@code xop:Include} for each. Then Metro gets back a message of its own
 * kind. It uses reflection, since this jar depends on no stack.
 */
final class Metro {
    private static final String WS = "com.sun.xml.ws.";
    private static final String MESSAGE = WS + "api.message.Message";
    private static final String PACKET = WS + "api.message.Packet";
    private static final String JAVA_METHOD = WS + "api.model.JavaMethod";
    private static final String STAX_EX = "org.jvnet.staxex.";
    private static final String BINARY_WRITER = STAX_EX + "XMLStreamWriterEx";

    private final SOAPMessageContext context;
    /** The ID of each MTOM part. */
    private final Map<DataHandler, String> ids = new IdentityHashMap<>();
    private final Map<String, AttachmentPart> partsByHref = new HashMap<>();
    private final List<AttachmentPart> parts = new ArrayList<>();
    private Object packet;
    /** Metro's own set, or null if the message was left alone. */
    private Object attachments;
    private boolean givesArrays;

    /** It does nothing in another stack, without MTOM, or after a handler that has asked for the message. */
    Metro(SOAPMessageContext context) {
        this.context = context;
        Class<?> type = context.getClass();
        if (!type.getName().equals(WS + "handler.SOAPMessageContextImpl")) {
            return;
        }
        try {
            Field converted = type.getDeclaredField("soapMsg");
            Field own = type.getSuperclass().getDeclaredField("packet");
            if (converted.trySetAccessible() && own.trySetAccessible() && converted.get(context) == null) {
                packet = own.get(context);
                take(get(packet, PACKET, "getMessage"));
            }
        } catch (ReflectiveOperationException | SOAPException | XMLStreamException error) {
            throw failure(error);
        }
    }

    /** Deletes the file of a part that nobody will read. */
    static void discard(DataHandler part) throws IOException {
        if (part instanceof Closeable) {
            ((Closeable) part).close();
        }
    }

    /** Whether Metro will give the application each {@code xop:Include} as the text that it stands for. */
    boolean resolvesIncludes() {
        return attachments != null;
    }

    /** Makes base64 text of the MTOM parts of a message on its way out. */
    void inlineParts() {
        SOAPMessage saaj = context.getMessage();
        NodeList found = saaj.getSOAPPart().getElementsByTagNameNS(Includes.NAMESPACE, "Include");
        List<Node> includes = IntStream.range(0, found.getLength()).mapToObj(found::item).collect(Collectors.toList());
        Map<AttachmentPart, String> texts = new HashMap<>();
        try {
            for (AttachmentPart part : partsByHref.values()) {
                texts.put(part, Includes.text(part));
            }
        } catch (IOException error) {
            throw SaajMessages.unreadable(error);
        }
        for (Node include : includes) {
            String text = texts.get(partsByHref.get(((Element) include).getAttribute("href")));
            if (text != null) {
                include.getParentNode().replaceChild(saaj.getSOAPPart().createTextNode(text), include);
            }
        }
        saaj.removeAllAttachments();
        parts.stream().filter(part -> !texts.containsKey(part)).forEach(saaj::addAttachmentPart);
    }

    void giveBack() {
        if (attachments == null) {
            return;
        }
        try {
            SOAPMessage saaj = context.getMessage();
            Class<?> buffers = load("com.sun.xml.stream.buffer.MutableXMLStreamBuffer");
            Object buffer = buffers.getConstructor().newInstance();
            XMLStreamWriter writer = (XMLStreamWriter) buffers.getMethod("createFromXMLStreamWriter").invoke(buffer);
            givesArrays = !Contexts.isOutbound(context) && !partsByHref.isEmpty() && isBoundToArrays();
            writer.writeStartDocument();
            write(saaj.getSOAPPart().getEnvelope(), writer);
            writer.writeEndDocument();
            Object message = load(WS + "api.message.Messages").getMethod("create", XMLStreamReader.class)
                .invoke(null, buffers.getMethod("readAsXMLStreamReader").invoke(buffer));
            // It parses lazily, and an operation without parameters fails on a message that it has not begun to parse.
            get(message, MESSAGE, "getHeaders");
            if (Contexts.isOutbound(context)) {
                // Metro writes the MTOM parts itself. The others may be more than it had, or Segl's copies.
                SOAPMessage others = newMessage();
                MimePackage.parts(saaj).stream().filter(part -> !partsByHref.containsValue(part))
                    .forEach(others::addAttachmentPart);
                Object wrapped = load(WS + "api.message.Messages").getMethod("create", SOAPMessage.class)
                    .invoke(null, others);
                attachments = get(wrapped, MESSAGE, "getAttachments");
            }
            for (Object attachment : (Iterable<?>) attachments) {
                load(WS + "api.message.AttachmentSet").getMethod("add", load(WS + "api.message.Attachment"))
                    .invoke(get(message, MESSAGE, "getAttachments"), attachment);
            }
            load(PACKET).getMethod("setMessage", load(MESSAGE)).invoke(packet, message);
            context.setMessage(null);
        } catch (IOException | ReflectiveOperationException | SOAPException | XMLStreamException error) {
            throw failure(error);
        }
    }

    private void take(Object message) throws ReflectiveOperationException, SOAPException, XMLStreamException {
        if (message == null || !(Boolean) get(packet, PACKET, "shouldUseMtom")) {
            return;
        }
        SOAPMessage saaj = newMessage();
        ByteArrayOutputStream envelope = new ByteArrayOutputStream();
        XMLStreamWriter xml = (XMLStreamWriter) load(WS + "api.streaming.XMLStreamWriterFactory")
            .getMethod("create", OutputStream.class, String.class).invoke(null, envelope, "UTF-8");
        load(MESSAGE).getMethod("writeTo", XMLStreamWriter.class).invoke(message, including(xml, saaj));
        xml.flush();
        saaj.getSOAPPart().setContent(new StreamSource(new ByteArrayInputStream(envelope.toByteArray())));

        attachments = get(message, MESSAGE, "getAttachments");
        for (Object attachment : (Iterable<?>) attachments) {
            DataHandler content = (DataHandler) get(attachment, WS + "api.message.Attachment", "asDataHandler");
            if (!ids.containsKey(content)) {
                add(saaj, content, Contexts.isOutbound(context)
                    ? (String) get(attachment, WS + "api.message.Attachment", "getContentId") : newId());
            }
        }
        context.setMessage(saaj);
    }

    private SOAPMessage newMessage() throws ReflectiveOperationException, SOAPException {
        return ((SOAPBinding) get(packet, PACKET, "getBinding")).getMessageFactory().createMessage();
    }

    /** A writer that Metro hands its binary values to: through JAXB's callback, or from a stream by StAX-Ex. */
    private Object including(XMLStreamWriter xml, SOAPMessage saaj) throws ClassNotFoundException {
        InvocationHandler calls = (writer, method, arguments) -> {
            switch (method.getName()) {
                case "getAttachmentMarshaller":
                    return new Marshaller(saaj, (MTOMFeature) get(packet, PACKET, "getMtomFeature"));
                case "writeBinary":
                    xml.writeStartElement("xop", "Include", Includes.NAMESPACE);
                    xml.writeNamespace("xop", Includes.NAMESPACE);
                    xml.writeAttribute("href", include(saaj, (DataHandler) arguments[0]));
                    xml.writeEndElement();
                    return null;
                case "writePCDATA":
                    xml.writeCharacters(arguments[0].toString());
                    return null;
                case "getEncoding":
                    return "UTF-8";
                case "getNamespaceContext":
                    NamespaceContext plain = xml.getNamespaceContext();
                    return proxy((self, asked, given) -> asked.invoke(plain, given), STAX_EX + "NamespaceContextEx");
                default:
                    try {
                        return method.invoke(xml, arguments);
                    } catch (InvocationTargetException thrown) {
                        throw thrown.getCause();
                    }
            }
        };
        return proxy(calls, BINARY_WRITER, STAX_EX + "util.MtomStreamWriter", WS + "encoding.HasEncoding");
    }

    /** Gives the {@code href}. */
    private String include(SOAPMessage saaj, DataHandler content) {
        return "cid:" + ids.computeIfAbsent(content, unknown -> {
            String id = newId();
            partsByHref.put("cid:" + id, add(saaj, content, id));
            return id;
        });
    }

    /** Received parts are numbered, so that the sender's IDs cannot confuse two, and a retransmission is the same. */
    private String newId() {
        return (Contexts.isOutbound(context) ? UUID.randomUUID() : parts.size()) + "@segl";
    }

    private AttachmentPart add(SOAPMessage saaj, DataHandler content, String id) {
        AttachmentPart part = saaj.createAttachmentPart(content);
        part.setContentId("<" + id.replaceAll("^<|>$", "") + ">");
        saaj.addAttachmentPart(part);
        parts.add(part);
        return part;
    }

    private void write(Node node, XMLStreamWriter writer)
        throws IOException, ReflectiveOperationException, SOAPException, XMLStreamException {
        if (node instanceof Text) {
            writer.writeCharacters(node.getNodeValue());
        } else if (node instanceof Comment) {
            writer.writeComment(node.getNodeValue());
        } else if (node instanceof ProcessingInstruction) {
            writer.writeProcessingInstruction(node.getNodeName(), node.getNodeValue());
        } else if (Includes.isInclude(node) && partsByHref.containsKey(((Element) node).getAttribute("href"))) {
            writeBinary(partsByHref.get(((Element) node).getAttribute("href")).getDataHandler(), writer);
        } else if (Includes.isInclude(node) && !Contexts.isOutbound(context)) {
            throw new SOAPException("Metro has left an xop:Include unresolved");
        } else {
            writer.writeStartElement(text(node.getPrefix()), node.getLocalName(), text(node.getNamespaceURI()));
            writeAttributes(node.getAttributes(), writer);
            for (Node child = node.getFirstChild(); child != null; child = child.getNextSibling()) {
                write(child, writer);
            }
            writer.writeEndElement();
        }
    }

    /**
     * JAXB makes a {@code byte[]} of a stream by doubling a buffer, at up to three times the size, and in a heap that
     * verification has just filled with garbage. An array of the exact size it takes as it is.
     */
    private void writeBinary(DataHandler content, XMLStreamWriter writer)
        throws IOException, ReflectiveOperationException {
        if (!givesArrays) {
            load(BINARY_WRITER).getMethod("writeBinary", DataHandler.class).invoke(writer, content);
            return;
        }
        byte[] bytes = new byte[Math.toIntExact(Includes.size(content))];
        try (InputStream stream = content.getInputStream()) {
            stream.readNBytes(bytes, 0, bytes.length);
        }
        Object data = load(STAX_EX + "Base64Data").getConstructor().newInstance();
        data.getClass().getMethod("set", byte[].class, int.class, String.class, boolean.class)
            .invoke(data, bytes, bytes.length, content.getContentType(), true);
        load(BINARY_WRITER).getMethod("writePCDATA", CharSequence.class).invoke(writer, data);
    }

    /** A {@code Provider} and a {@code Dispatch} have no model. */
    private boolean isBoundToArrays() throws ReflectiveOperationException {
        Object endpoint = load(PACKET).getField("endpoint").get(packet);
        Object port = load(PACKET).getField("proxy").get(packet);
        Class<?> stubs = load(WS + "client.sei.SEIStub");
        Object model = endpoint != null ? get(endpoint, WS + "api.server.WSEndpoint", "getSEIModel")
            : stubs.isInstance(port) ? stubs.getField("seiModel").get(port) : null;
        QName operation = model == null ? null : (QName) get(packet, PACKET, "getWSDLOperation");
        if (operation != null) {
            for (Object method : (Iterable<?>) get(model, WS + "api.model.SEIModel", "getJavaMethods")) {
                if (operation.getLocalPart().equals(get(method, JAVA_METHOD, "getOperationName"))) {
                    return BoundTypes.takeOnlyArrays((Method) get(method, JAVA_METHOD, "getMethod"), endpoint != null);
                }
            }
        }
        return false;
    }

    /** Metro's buffer wants the declarations first. */
    private static void writeAttributes(NamedNodeMap all, XMLStreamWriter writer) throws XMLStreamException {
        List<Node> attributes = new ArrayList<>();
        for (int at = 0; at < all.getLength(); at++) {
            Node one = all.item(at);
            if (XMLConstants.XMLNS_ATTRIBUTE_NS_URI.equals(one.getNamespaceURI())) {
                writer.writeNamespace(one.getPrefix() == null ? "" : one.getLocalName(), one.getNodeValue());
            } else {
                attributes.add(one);
            }
        }
        for (Node one : attributes) {
            writer.writeAttribute(
                text(one.getPrefix()), text(one.getNamespaceURI()), one.getLocalName(), one.getNodeValue());
        }
    }

    private static String text(String orNull) {
        return Objects.toString(orNull, "");
    }

    private Object proxy(InvocationHandler calls, String... interfaces) throws ClassNotFoundException {
        Class<?>[] types = new Class<?>[interfaces.length];
        for (int at = 0; at < types.length; at++) {
            types[at] = load(interfaces[at]);
        }
        return Proxy.newProxyInstance(context.getClass().getClassLoader(), types, calls);
    }

    private Object get(Object target, String type, String getter) throws ReflectiveOperationException {
        return load(type).getMethod(getter).invoke(target);
    }

    private Class<?> load(String name) throws ClassNotFoundException {
        return context.getClass().getClassLoader().loadClass(name);
    }

    private static SeglException failure(Exception cause) {
        if (cause instanceof InvocationTargetException || !(cause instanceof ReflectiveOperationException)) {
            return SaajMessages.unreadable(cause);
        }
        return new SeglException(ErrorCode.CONFIGURATION_INVALID,
            "Segl cannot work with this Metro's MTOM messages; use Metro 2.3 or 4.0", cause);
    }

    /** Chooses as Metro's own does. */
    private final class Marshaller extends AttachmentMarshaller {
        private final SOAPMessage saaj;
        private final MTOMFeature mtom;

        Marshaller(SOAPMessage saaj, MTOMFeature mtom) {
            this.saaj = saaj;
            this.mtom = mtom;
        }

        @Override
        public boolean isXOPPackage() {
            return true;
        }

        @Override
        public String addMtomAttachment(DataHandler content, String namespace, String name) {
            return include(saaj, content);
        }

        @Override
        public String addMtomAttachment(byte[] bytes, int start, int size, String type, String namespace, String name) {
            return size < mtom.getThreshold() ? null : include(saaj, Contents.of(bytes, start, size, type, null));
        }

        @Override
        public String addSwaRefAttachment(DataHandler content) {
            String id = newId();
            add(saaj, content, id);
            return "cid:" + id;
        }
    }
}
