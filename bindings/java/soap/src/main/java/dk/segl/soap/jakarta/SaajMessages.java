package dk.segl.soap.jakarta;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.SeglException;
import dk.segl.Spool;
import dk.segl.soap.Responder;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.MessageFactory;
import jakarta.xml.soap.MimeHeaders;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPHeader;
import jakarta.xml.soap.SOAPHeaderElement;
import jakarta.xml.soap.SOAPMessage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.xml.transform.stream.StreamSource;

/**
 * Moves messages between SAAJ and Segl. Signatures cover canonical XML, so they survive a stack that writes the same
 * tree again, but not one that indents it.
 */
public final class SaajMessages {
    private SaajMessages() {}

    /**
     * Verifies a request, and leaves it so that the application reads what was verified. {@code names} are as for
     * {@link Responder#verify}.
     */
    public static Caller verify(SOAPMessage request, Responder responder, Set<String> names) {
        return Responder.requireCard(
            admit(request, responder, input -> CardOrTokenCaller.of(responder.verify(input, names))));
    }

    /** The same with {@link Responder#verifyCardOrToken}. */
    public static CardOrTokenCaller verifyCardOrToken(SOAPMessage request, Responder responder, Set<String> names) {
        return admit(request, responder, input -> responder.verifyCardOrToken(input, names));
    }

    /**
     * Replaces a message on its way out with what {@code compose} makes of it, and gives that with its spool closed.
     * Only a signature needs the attachments; without one the stack streams them.
     */
    public static Message compose(SOAPMessage message, BooleanSupplier isSigned, Function<Input, Message> compose) {
        if (message.countAttachments() == 0 || !isSigned.getAsBoolean()) {
            return replace(message, compose.apply(envelope(message)));
        }
        MimePackage whole = new MimePackage(message);
        try (Spool spool = Spool.fromMessage(whole.type(), Long.MAX_VALUE, Long.MAX_VALUE, whole)) {
            Message signed = replace(message, compose.apply(Input.of(spool)));
            Contents.fill(MimePackage.parts(message), Contents::isUsedUp, spool);
            return signed;
        } catch (IOException error) {
            throw unreadable(error);
        }
    }

    /** The tree that the stack will act on or send, with its attachments in memory. The stack can still read them. */
    public static Input read(SOAPMessage message) {
        if (message.countAttachments() == 0) {
            return envelope(message);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            for (AttachmentPart part : MimePackage.parts(message)) {
                if (Contents.isUsedUp(part)) {
                    part.setDataHandler(Contents.onHeap(MimePackage.content(part)));
                }
            }
            MimePackage whole = new MimePackage(message);
            whole.writeTo(bytes);
            return Input.of(bytes.toByteArray()).contentType(whole.type());
        } catch (IOException error) {
            throw unreadable(error);
        }
    }

    /** As {@link #read}, for a message on its way out. It has the attachments only if a signature needs them. */
    public static Input readOutgoing(SOAPMessage message, BooleanSupplier isSigned) {
        return message.countAttachments() > 0 && isSigned.getAsBoolean() ? read(message) : envelope(message);
    }

    /**
     * Puts the signed text in place of each {@code xop:Include}. Call it when a signed message has been verified, and
     * before the application reads it.
     */
    public static void inline(SOAPMessage message) {
        Includes.inline(message, false);
    }

    /** Replaces the envelope of {@code target} with that of {@code message}, and adds the attachments it lacks. */
    public static void write(Message message, SOAPMessage target) {
        try {
            if (message.contentType().startsWith("multipart/")) {
                writePackage(message, target);
            } else {
                target.getSOAPPart().setContent(new StreamSource(new ByteArrayInputStream(message.bytes())));
            }
            // SAAJ parses only when it is asked for the envelope.
            target.getSOAPPart().getEnvelope();
        } catch (SOAPException | IOException error) {
            throw rejected(error);
        }
    }

    /** A new SAAJ message. */
    public static SOAPMessage parse(Message message) {
        return parse(message.bytes(), message.contentType());
    }

    /** Gives {@code check} a message that has come in. Its attachments pass through a spool, and stay the stack's. */
    static <T> T check(SOAPMessage message, Supplier<MimePackage> packaging,
            BiFunction<String, Spool.Source, Spool> spooler, Function<Input, T> check) {
        if (message.countAttachments() == 0) {
            return check.apply(envelope(message));
        }
        MimePackage whole = packaging.get();
        try (Spool spool = spooler.apply(whole.type(), whole)) {
            return check.apply(Input.of(spool));
        }
    }

    /** A stack gives the service any header that its contract declares, signed or not. */
    static void dropUnsignedHeaders(SOAPMessage request, CardOrTokenCaller caller) {
        List<Integer> unsigned = caller.unsignedHeaders();
        if (!unsigned.isEmpty()) {
            List<SOAPHeaderElement> blocks = headers(request);
            unsigned.forEach(place -> blocks.get(place).detachNode());
        }
    }

    static List<SOAPHeaderElement> headers(SOAPMessage message) {
        try {
            SOAPHeader header = message.getSOAPHeader();
            List<SOAPHeaderElement> blocks = new ArrayList<>();
            if (header != null) {
                header.examineAllHeaderElements().forEachRemaining(blocks::add);
            }
            return blocks;
        } catch (SOAPException error) {
            throw unreadable(error);
        }
    }

    static Input envelope(SOAPMessage message) {
        return Input.of(MimePackage.envelope(message));
    }

    static SeglException unreadable(Exception cause) {
        return new SeglException(ErrorCode.SYNTAX_ERROR, "the SOAP stack cannot read the message", cause);
    }

    private static CardOrTokenCaller admit(
            SOAPMessage request, Responder responder, Function<Input, CardOrTokenCaller> verify) {
        CardOrTokenCaller caller = check(request, () -> new MimePackage(request), responder::spool, verify);
        dropUnsignedHeaders(request, caller);
        if (caller.messageSigner().isPresent()) {
            inline(request);
        }
        return caller;
    }

    private static Message replace(SOAPMessage target, Message message) {
        try {
            write(message, target);
            return message;
        } finally {
            message.spool().close();
        }
    }

    private static SOAPMessage parse(byte[] bytes, String contentType) {
        MimeHeaders headers = new MimeHeaders();
        headers.addHeader("Content-Type", contentType);
        String protocol = contentType.contains(SOAPConstants.SOAP_1_2_CONTENT_TYPE)
            ? SOAPConstants.SOAP_1_2_PROTOCOL : SOAPConstants.SOAP_1_1_PROTOCOL;
        try {
            return MessageFactory.newInstance(protocol).createMessage(headers, new ByteArrayInputStream(bytes));
        } catch (SOAPException | IOException error) {
            throw rejected(error);
        }
    }

    private static void writePackage(Message message, SOAPMessage target) throws IOException, SOAPException {
        byte[] outline = message.spool().outline();
        SOAPMessage source = parse(outline, message.contentType());
        Set<String> present = MimePackage.parts(target).stream().map(MimePackage::id).collect(Collectors.toSet());
        Predicate<AttachmentPart> isNew = part -> !present.contains(MimePackage.id(part));
        if (outline.length < message.spool().size()) {
            Contents.fill(MimePackage.parts(source), isNew, message.spool());
        }
        MimePackage.parts(source).stream().filter(isNew).forEach(target::addAttachmentPart);
        target.getSOAPPart().setContent(source.getSOAPPart().getContent());
        if (message.contentType().contains(MimePackage.XOP)) {
            // SAAJ writes an XOP package only if the message says that it is one.
            target.getMimeHeaders().setHeader("Content-Type", message.contentType());
        }
    }

    private static SeglException rejected(Exception cause) {
        return new SeglException(ErrorCode.INTERNAL, "the SOAP stack does not take the message that Segl made", cause);
    }
}
