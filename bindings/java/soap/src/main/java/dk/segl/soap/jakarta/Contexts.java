package dk.segl.soap.jakarta;

import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.SeglException;
import dk.segl.Spool;
import dk.segl.soap.Responder;
import jakarta.activation.DataHandler;
import jakarta.activation.FileDataSource;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPHeaderElement;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.xml.XMLConstants;

/** The work on a JAX-WS message context that the client and server handlers share. */
final class Contexts {
    private static final String RELEASE = "dk.segl.release";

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
    static <T> T verify(SOAPMessageContext context, String headers, BiFunction<String, Spool.Source, Spool> spooler,
            Function<Input, T> check, Predicate<T> isSigned) {
        Metro metro = new Metro(context);
        SOAPMessage message = context.getMessage();
        T verified = SaajMessages.check(
            message, () -> new MimePackage(message, header(context, headers, "Content-Type")), spooler, check);
        if (message.countAttachments() > 0 && isSigned.test(verified) && !metro.resolvesIncludes()) {
            try {
                for (AttachmentPart part : Includes.inline(message, Cxf.bindsWithJaxb(context))) {
                    Cxf.moveToHeap(part, context);
                }
            } catch (IOException | SOAPException error) {
                throw SaajMessages.unreadable(error);
            }
        }
        metro.giveBack();
        return verified;
    }

    /** Frees the attachments of a refused request, which would otherwise let anyone fill the disk. */
    static void discard(SOAPMessageContext context, Exception refusal) {
        for (AttachmentPart part : MimePackage.parts(context.getMessage())) {
            try {
                Cxf.discard(part.getDataHandler());
                Metro.discard(part.getDataHandler());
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

    /** Replaces the message on its way out with what Segl makes of it. A one-way reply is none. */
    static Optional<Message> send(SOAPMessageContext context, boolean isRepeat, Supplier<Draft> drafts) {
        Metro metro = new Metro(context);
        if (context.getMessage() == null) {
            return Optional.empty();
        }
        SOAPMessage target = context.getMessage();
        Draft draft = drafts.get();
        dropNilHeaders(target);
        gatherAttachments(context, () -> isRepeat || draft.isSigned.getAsBoolean());
        if (isRepeat) {
            Contents.requireUnused(MimePackage.parts(target));
        }
        // Segl adds attachments only to a plain envelope, and it must see all that it signs.
        if (draft.hasAttachments && metro.resolvesIncludes() && draft.isSigned.getAsBoolean()) {
            metro.inlineParts();
        }
        Message message =
            SaajMessages.compose(target, draft.isSigned, draft.compose.andThen(made -> checkPackaging(context, made)));
        context.put(RELEASE, Contents.release(target));
        context.setMessage(target);
        metro.giveBack();
        return Optional.of(message);
    }

    /** Frees the large parts of a request that has been answered. */
    static void releaseRequest(SOAPMessageContext context) {
        ((Runnable) context.get(RELEASE)).run();
    }

    /** CXF keeps the attachments apart. They join the message if Segl must read them, as for a signature. */
    private static void gatherAttachments(SOAPMessageContext context, BooleanSupplier areRead) {
        Map<?, ?> apart = (Map<?, ?>) context.get(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS);
        if (apart == null || apart.isEmpty()) {
            return;
        }
        for (Object content : apart.values()) {
            // A missing file stops the call before any of it is sent. Other sources may open only once.
            try {
                if (((DataHandler) content).getDataSource() instanceof FileDataSource) {
                    ((DataHandler) content).getInputStream().close();
                }
            } catch (IOException error) {
                throw new SeglException(ErrorCode.INVALID_ARGUMENT, "an attachment cannot be read", error);
            }
        }
        if (areRead.getAsBoolean()) {
            move(apart, context.getMessage());
        }
    }

    private static Message checkPackaging(SOAPMessageContext context, Message message) {
        String chosen = Cxf.outgoingType(context);
        if (message.contentType().startsWith("multipart/") && !chosen.isEmpty() && !chosen.startsWith("multipart/")) {
            message.spool().close();
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "CXF has begun a plain message, and would drop its attachments; turn on MTOM for this port");
        }
        return message;
    }

    /**
     * Metro writes a header that the contract declares, and that the application left null, as {@code xsi:nil}. The
     * other side would take a nil {@code Security} for null although it holds the card, and a nil HSUID for a header.
     */
    private static void dropNilHeaders(SOAPMessage message) {
        SaajMessages.headers(message).stream().filter(block -> Responder.DGWS_HEADERS.contains(block.getElementQName())
                && block.getAttributeNS(XMLConstants.W3C_XML_SCHEMA_INSTANCE_NS_URI, "nil").equals("true"))
            .forEach(SOAPHeaderElement::detachNode);
    }

    private static void move(Map<?, ?> apart, SOAPMessage message) {
        Set<String> present = MimePackage.parts(message).stream().map(MimePackage::id).collect(Collectors.toSet());
        for (Iterator<? extends Map.Entry<?, ?>> entries = apart.entrySet().iterator(); entries.hasNext();) {
            Map.Entry<?, ?> entry = entries.next();
            String id = entry.getKey().toString().replaceAll("^<|>$", "");
            if (!present.contains(id)) {
                AttachmentPart part = message.createAttachmentPart((DataHandler) entry.getValue());
                part.setContentId("<" + id + ">");
                message.addAttachmentPart(part);
                entries.remove();
            }
        }
    }
}
