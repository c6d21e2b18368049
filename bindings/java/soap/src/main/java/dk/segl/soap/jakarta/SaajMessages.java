package dk.segl.soap.jakarta;

import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.SeglException;
import jakarta.activation.DataHandler;
import jakarta.activation.DataSource;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.MessageFactory;
import jakarta.xml.soap.MimeHeaders;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import javax.xml.transform.stream.StreamSource;

/**
 * Moves messages between SAAJ and Segl. Signatures cover canonical XML, so they survive a stack that writes the same
 * tree again, but not one that indents it.
 */
public final class SaajMessages {
    private SaajMessages() {}

    /** The tree that the stack will act on or send, with its attachments. The stack can still read those. */
    public static Input read(SOAPMessage message) {
        if (message.countAttachments() == 0) {
            return envelope(message);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            for (AttachmentPart part : MimePackage.parts(message)) {
                if (!Cxf.isReceived(part.getDataHandler())) {
                    part.setDataHandler(onHeap(part.getDataHandler()));
                }
            }
            String[] stated = message.getMimeHeaders().getHeader("Content-Type");
            String type = MimePackage.write(message, stated == null ? "" : stated[0], bytes);
            return Input.of(bytes.toByteArray()).contentType(type);
        } catch (SOAPException | IOException error) {
            throw unreadable(error);
        }
    }

    /** A message on its way out. Only a signature needs the attachments; without one the stack streams them. */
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
        } catch (SOAPException error) {
            throw rejected(error);
        }
    }

    /** A new SAAJ message. */
    public static SOAPMessage parse(Message message) {
        MimeHeaders headers = new MimeHeaders();
        headers.addHeader("Content-Type", message.contentType());
        String protocol = message.contentType().contains(SOAPConstants.SOAP_1_2_CONTENT_TYPE)
            ? SOAPConstants.SOAP_1_2_PROTOCOL : SOAPConstants.SOAP_1_1_PROTOCOL;
        try {
            return MessageFactory.newInstance(protocol)
                .createMessage(headers, new ByteArrayInputStream(message.bytes()));
        } catch (SOAPException | IOException error) {
            throw rejected(error);
        }
    }

    static Input envelope(SOAPMessage message) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            MimePackage.writeEnvelope(message, bytes);
            return Input.of(bytes.toByteArray());
        } catch (SOAPException error) {
            throw unreadable(error);
        }
    }

    static SeglException unreadable(Exception cause) {
        return new SeglException(ErrorCode.SYNTAX_ERROR, "the SOAP stack cannot read the message", cause);
    }

    /** A copy that can be read again, as a stream cannot. */
    static DataHandler onHeap(DataHandler content) throws IOException {
        return content.getDataSource() instanceof Copy ? content : new DataHandler(new Copy(content));
    }

    private static void writePackage(Message message, SOAPMessage target) throws SOAPException {
        SOAPMessage source = parse(message);
        Set<String> present = MimePackage.parts(target).stream().map(MimePackage::id).collect(Collectors.toSet());
        MimePackage.parts(source).stream().filter(part -> !present.contains(MimePackage.id(part)))
            .forEach(target::addAttachmentPart);
        target.getSOAPPart().setContent(source.getSOAPPart().getContent());
        if (message.contentType().contains(MimePackage.XOP)) {
            // SAAJ writes an XOP package only if the message says that it is one.
            target.getMimeHeaders().setHeader("Content-Type", message.contentType());
        }
    }

    private static SeglException rejected(Exception cause) {
        return new SeglException(ErrorCode.INTERNAL, "the SOAP stack does not take the message that Segl made", cause);
    }

    private static final class Copy implements DataSource {
        private final byte[] bytes;
        private final String type;
        private final String name;

        Copy(DataHandler content) throws IOException {
            ByteArrayOutputStream copy = new ByteArrayOutputStream();
            content.writeTo(copy);
            bytes = copy.toByteArray();
            type = content.getContentType();
            name = content.getName();
        }

        @Override
        public InputStream getInputStream() {
            return new ByteArrayInputStream(bytes);
        }

        @Override
        public OutputStream getOutputStream() throws IOException {
            throw new IOException("an attachment cannot be changed");
        }

        @Override
        public String getContentType() {
            return type;
        }

        @Override
        public String getName() {
            return name;
        }
    }
}
