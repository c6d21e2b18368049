package dk.segl.soap.jakarta;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.MimeHeader;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;

/** Writes a SAAJ message for Segl to read. SAAJ's own writer uses up CXF's parts, and forgets that they were XOP. */
final class MimePackage {
    static final String XOP = "application/xop+xml";

    private MimePackage() {}

    static List<AttachmentPart> parts(SOAPMessage message) {
        List<AttachmentPart> parts = new ArrayList<>();
        message.getAttachments().forEachRemaining(parts::add);
        return parts;
    }

    static String id(AttachmentPart part) {
        return String.valueOf(part.getContentId()).trim().replaceAll("^<|>$", "");
    }

    /** Writes a message that has attachments, and gives its type. {@code stated} is the one it came with, or empty. */
    static String write(SOAPMessage message, String stated, OutputStream target) throws IOException, SOAPException {
        String soap = SOAPConstants.URI_NS_SOAP_1_2_ENVELOPE.equals(message.getSOAPBody().getNamespaceURI())
            ? SOAPConstants.SOAP_1_2_CONTENT_TYPE : SOAPConstants.SOAP_1_1_CONTENT_TYPE;
        String said = stated.toLowerCase(Locale.ROOT);
        boolean isXop = said.contains(XOP) || !said.contains("multipart/") && Includes.anyIn(message);
        String boundary = "uuid:" + UUID.randomUUID();

        String root = isXop ? XOP + "; type=\"" + soap + "\"" : soap;
        text(target, "--" + boundary + "\r\nContent-Type: " + root + "; charset=utf-8\r\n\r\n");
        writeEnvelope(message, target);
        for (AttachmentPart part : parts(message)) {
            text(target, "\r\n--" + boundary + "\r\n" + headers(part) + "\r\n");
            Cxf.copy(part.getDataHandler(), target);
        }
        text(target, "\r\n--" + boundary + "--\r\n");
        return "multipart/related; boundary=\"" + boundary + "\"; type=\""
            + (isXop ? XOP + "\"; start-info=\"" : "") + soap + "\"";
    }

    static void writeEnvelope(SOAPMessage message, OutputStream target) throws SOAPException {
        try {
            // The JDK's own writer, since others on the class path differ in what they escape.
            Transformer writer = TransformerFactory.newDefaultInstance().newTransformer();
            writer.setOutputProperty(OutputKeys.METHOD, "xml");
            writer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
            writer.transform(new DOMSource(message.getSOAPPart().getEnvelope()), new StreamResult(target));
        } catch (TransformerException error) {
            throw new SOAPException(error);
        }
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
