package dk.segl.soap.jakarta;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.activation.DataHandler;
import jakarta.activation.DataSource;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.ws.handler.MessageContext;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;

/** The parts of Apache CXF that JAX-WS has no API for. It uses reflection, since this jar depends on no stack. */
final class Cxf {
    /** The largest received part that CXF keeps in memory by default. */
    static final int MEMORY_THRESHOLD = 102_400;

    private static final String MESSAGE = "org.apache.cxf.message.Message";

    private Cxf() {}

    /**
     * Copies a part, and leaves it readable. CXF deletes a received part's file when its last stream is closed, unless
     * the file is held.
     */
    static void copy(DataHandler part, OutputStream target) throws IOException {
        if (!isReceived(part)) {
            part.writeTo(target);
            return;
        }
        DataSource source = part.getDataSource();
        try {
            Class<?> message = source.getClass().getClassLoader().loadClass(MESSAGE);
            // The message is needed only to cache the part, which CXF did when it made the SAAJ tree.
            source.getClass().getMethod("hold", message).invoke(source, (Object) null);
            try {
                part.writeTo(target);
            } finally {
                source.getClass().getMethod("release").invoke(source);
            }
        } catch (ReflectiveOperationException error) {
            throw unsupported(error);
        }
    }

    /** Deletes the file of a part that nobody will read. */
    static void discard(DataHandler part) throws IOException {
        if (isReceived(part)) {
            part.getInputStream().close();
        }
    }

    /** Frees the file of a part whose content is in the XML now. The application can still ask for the part. */
    static void moveToHeap(AttachmentPart part, Map<String, Object> context) throws IOException, SOAPException {
        DataHandler file = part.getDataHandler();
        if (!isReceived(file)) {
            return;
        }
        @SuppressWarnings("unchecked")
        var received = (Map<String, DataHandler>) context.get(MessageContext.INBOUND_MESSAGE_ATTACHMENTS);
        String id = received.entrySet().stream().filter(entry -> entry.getValue() == file).map(Map.Entry::getKey)
            .findFirst().orElseThrow();
        part.setDataHandler(Contents.onHeap(file));
        received.remove(id);
        received.put(id, part.getDataHandler());
    }

    /** Whether CXF gives the body to JAXB, which reads an {@code xop:Include} as the text that it stands for. */
    static boolean bindsWithJaxb(Map<String, Object> context) {
        Object found = context.get(MESSAGE);
        try {
            for (String getter : List.of("getExchange", "getService", "getDataBinding")) {
                found = found == null ? null : found.getClass().getMethod(getter).invoke(found);
            }
            return is(found, "jaxb.JAXBDataBinding");
        } catch (ReflectiveOperationException error) {
            throw unsupported(error);
        }
    }

    /** The {@code Content-Type} that CXF has chosen for a message on its way out. Empty in other stacks. */
    static String outgoingType(Map<String, Object> context) {
        Object type = context.get("Content-Type");
        return type == null ? "" : type.toString();
    }

    /** CXF has its own list of a request's headers, to which it adds the SAAJ tree's after the handlers. */
    static void forgetHeaders(Map<String, Object> context) {
        List<?> headers = (List<?>) context.get("org.apache.cxf.headers.Header.list");
        if (headers != null) {
            headers.clear();
        }
    }

    /** SOAP 1.2 sends a sender's fault with HTTP 400, which CXF by default takes for a failure of the transport. */
    static void readFaultsWithHttp400(Map<String, Object> context) {
        context.put("org.apache.cxf.transport.process_fault_on_http_400", true);
    }

    static boolean isStack(Map<String, Object> context) {
        return context.get(MESSAGE) != null;
    }

    static boolean isReceived(DataHandler part) {
        return is(part.getDataSource(), "attachment.AttachmentDataSource");
    }

    static boolean isArray(DataHandler part) {
        return is(part.getDataSource(), "attachment.ByteDataSource");
    }

    private static boolean is(Object value, String name) {
        return value != null && value.getClass().getName().equals("org.apache.cxf." + name);
    }

    private static SeglException unsupported(Exception cause) {
        return new SeglException(ErrorCode.CONFIGURATION_INVALID,
            "Segl cannot work with this CXF's attachments; use CXF 4.1 or 4.2, and open its packages to Segl", cause);
    }
}
