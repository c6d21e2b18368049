package dk.segl.soap.jakarta;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.Spool;
import jakarta.activation.DataHandler;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.MimeHeader;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;

/** Writes a SAAJ message for Segl to read. SAAJ's own writer uses up CXF's parts, and forgets that they were XOP. */
final class MimePackage implements Spool.Source {
    static final String XOP = "application/xop+xml";

    private static final String[] NO_TYPE = {""};

    private final SOAPMessage message;
    private final String soap;
    private final boolean isXop;
    private final String boundary = "uuid:" + UUID.randomUUID();

    /** For a message that has attachments. {@code stated} is the type that it came with, or empty. */
    MimePackage(SOAPMessage message, String stated) {
        this.message = message;
        try {
            soap = SOAPConstants.URI_NS_SOAP_1_2_ENVELOPE.equals(message.getSOAPBody().getNamespaceURI())
                ? SOAPConstants.SOAP_1_2_CONTENT_TYPE : SOAPConstants.SOAP_1_1_CONTENT_TYPE;
        } catch (SOAPException error) {
            throw SaajMessages.unreadable(error);
        }
        String said = stated.toLowerCase(Locale.ROOT);
        isXop = said.contains(XOP) || !said.contains("multipart/") && Includes.anyIn(message);
    }

    /** With the type that the message itself states. */
    MimePackage(SOAPMessage message) {
        this(message, Objects.requireNonNullElse(message.getMimeHeaders().getHeader("Content-Type"), NO_TYPE)[0]);
    }

    static List<AttachmentPart> parts(SOAPMessage message) {
        List<AttachmentPart> parts = new ArrayList<>();
        message.getAttachments().forEachRemaining(parts::add);
        return parts;
    }

    static String id(AttachmentPart part) {
        return String.valueOf(part.getContentId()).trim().replaceAll("^<|>$", "");
    }

    static DataHandler content(AttachmentPart part) {
        try {
            return part.getDataHandler();
        } catch (SOAPException error) {
            throw SaajMessages.unreadable(error);
        }
    }

    static byte[] envelope(SOAPMessage message) {
        try {
            // The JDK's own writer, since others on the class path differ in what they escape.
            Transformer writer = TransformerFactory.newDefaultInstance().newTransformer();
            writer.setOutputProperty(OutputKeys.METHOD, "xml");
            writer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            writer.transform(new DOMSource(message.getSOAPPart().getEnvelope()), new StreamResult(bytes));
            return bytes.toByteArray();
        } catch (SOAPException | TransformerException error) {
            throw SaajMessages.unreadable(error);
        }
    }

    String type() {
        return "multipart/related; boundary=\"" + boundary + "\"; type=\""
            + (isXop ? XOP + "\"; start-info=\"" : "") + soap + "\"";
    }

    @Override
    public void writeTo(OutputStream target) throws IOException {
        String root = isXop ? XOP + "; type=\"" + soap + "\"" : soap;
        text(target, "--" + boundary + "\r\nContent-Type: " + root + "; charset=utf-8\r\n\r\n");
        target.write(envelope(message));
        for (AttachmentPart part : parts(message)) {
            text(target, "\r\n--" + boundary + "\r\n" + headers(part) + "\r\n");
            Cxf.copy(content(part), target);
        }
        text(target, "\r\n--" + boundary + "--\r\n");
    }

    /** The stack has undone any transfer encoding, so that header is left out. */
    private static String headers(AttachmentPart part) {
        StringBuilder lines = new StringBuilder();
        part.getNonMatchingMimeHeaders(new String[] {"Content-Transfer-Encoding"}).forEachRemaining(
            (MimeHeader header) -> lines.append((header.getName() + ": " + header.getValue()).replaceAll("[\r\n]", ""))
                .append("\r\n"));
        return lines.toString();
    }

    private static void text(OutputStream target, String text) throws IOException {
        target.write(text.getBytes(UTF_8));
    }
}
