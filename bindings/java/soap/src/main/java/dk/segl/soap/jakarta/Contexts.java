package dk.segl.soap.jakarta;

import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.SeglException;
import dk.segl.soap.Responder;
import jakarta.activation.DataHandler;
import jakarta.activation.FileDataSource;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPHeader;
import jakarta.xml.soap.SOAPHeaderElement;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import javax.xml.XMLConstants;

/** The work on a JAX-WS message context that the client and server handlers share. */
final class Contexts {
    private Contexts() {}

    static boolean isOutbound(MessageContext context) {
        return Boolean.TRUE.equals(context.get(MessageContext.MESSAGE_OUTBOUND_PROPERTY));
    }

    /** Sets a property that the application can see. */
    static void publish(MessageContext context, String name, Object value) {
        context.put(name, value);
        context.setScope(name, MessageContext.Scope.APPLICATION);
    }

    /**
     * Verifies the message that has come in, and leaves it so that the application reads what was verified.
     * {@code headers} is the property that has its HTTP headers.
     */
    static <T> T verify(SOAPMessageContext context, String headers, Function<Input, T> check, Predicate<T> isSigned) {
        SOAPMessage message = context.getMessage();
        if (message.countAttachments() == 0) {
            return check.apply(SaajMessages.envelope(message));
        }
        Spool spool = new Spool();
        try {
            String type = MimePackage.write(message, header(context, headers, "Content-Type"), spool);
            T verified = check.apply(spool.input().contentType(type));
            if (isSigned.test(verified)) {
                for (AttachmentPart part : Includes.inline(message, Cxf.bindsWithJaxb(context))) {
                    Cxf.moveToHeap(part, context);
                }
            }
            return verified;
        } catch (SOAPException error) {
            throw SaajMessages.unreadable(error);
        } catch (IOException error) {
            throw new SeglException(ErrorCode.INTERNAL,
                "the attachments cannot be read or spooled; check that java.io.tmpdir is writable and has room", error);
        } finally {
            spool.release();
        }
    }

    /** Frees the attachments of a refused request, which would otherwise let anyone fill the disk. */
    static void discard(SOAPMessageContext context, Exception refusal) {
        for (AttachmentPart part : MimePackage.parts(context.getMessage())) {
            try {
                Cxf.discard(part.getDataHandler());
            } catch (IOException | SOAPException error) {
                refusal.addSuppressed(error);
            }
        }
    }

    /** An HTTP header's first value in the property {@code headers}, or the empty string. */
    static String header(MessageContext context, String headers, String name) {
        Map<?, ?> all = context.get(headers) == null ? Map.of() : (Map<?, ?>) context.get(headers);
        return all.entrySet().stream().filter(header -> name.equalsIgnoreCase(String.valueOf(header.getKey())))
            .flatMap(header -> ((List<?>) header.getValue()).stream()).map(String::valueOf).findFirst().orElse("");
    }

    /** The message on its way out. CXF keeps its attachments apart, and a signature must cover them. */
    static Input outgoing(SOAPMessageContext context, BooleanSupplier isSigned) {
        SOAPMessage message = context.getMessage();
        dropNilHeaders(message);
        Map<?, ?> apart = (Map<?, ?>) context.get(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS);
        if (apart == null || apart.isEmpty()) {
            return SaajMessages.readOutgoing(message, isSigned);
        }
        try {
            if (isSigned.getAsBoolean()) {
                move(apart, message);
                return SaajMessages.read(message);
            }
            for (Object content : apart.values()) {
                // A missing file stops the call before any of it is sent. Other sources may open only once.
                if (((DataHandler) content).getDataSource() instanceof FileDataSource) {
                    ((DataHandler) content).getInputStream().close();
                }
            }
            return SaajMessages.envelope(message);
        } catch (IOException error) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "an attachment cannot be read", error);
        }
    }

    static void replace(SOAPMessageContext context, Message message) {
        String chosen = Cxf.outgoingType(context);
        if (message.contentType().startsWith("multipart/") && !chosen.isEmpty() && !chosen.startsWith("multipart/")) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "CXF has begun a plain message, and would drop its attachments; turn on MTOM for this port");
        }
        SOAPMessage target = context.getMessage();
        SaajMessages.write(message, target);
        context.setMessage(target);
    }

    /**
     * Metro writes a header that the contract declares, and that the application left null, as {@code xsi:nil}. The
     * other side would take a nil {@code Security} for null although it holds the card, and a nil HSUID for a header.
     */
    private static void dropNilHeaders(SOAPMessage message) {
        try {
            SOAPHeader header = message.getSOAPHeader();
            List<SOAPHeaderElement> blocks = new ArrayList<>();
            if (header != null) {
                header.examineAllHeaderElements().forEachRemaining(blocks::add);
            }
            blocks.stream().filter(block -> Responder.DGWS_HEADERS.contains(block.getElementQName())
                    && block.getAttributeNS(XMLConstants.W3C_XML_SCHEMA_INSTANCE_NS_URI, "nil").equals("true"))
                .forEach(SOAPHeaderElement::detachNode);
        } catch (SOAPException error) {
            throw SaajMessages.unreadable(error);
        }
    }

    private static void move(Map<?, ?> apart, SOAPMessage message) throws IOException {
        Set<String> present = MimePackage.parts(message).stream().map(MimePackage::id).collect(Collectors.toSet());
        for (Iterator<? extends Map.Entry<?, ?>> entries = apart.entrySet().iterator(); entries.hasNext();) {
            Map.Entry<?, ?> entry = entries.next();
            String id = entry.getKey().toString().replaceAll("^<|>$", "");
            if (!present.contains(id)) {
                DataHandler content = SaajMessages.onHeap((DataHandler) entry.getValue());
                AttachmentPart part = message.createAttachmentPart(content);
                part.setContentId("<" + id + ">");
                message.addAttachmentPart(part);
                entries.remove();
            }
        }
    }
}
