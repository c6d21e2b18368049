package dk.segl.soap.jakarta;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.activation.DataHandler;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URLDecoder;
import java.util.Base64;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.Text;

/**
 * Puts the signed text in place of each {@code xop:Include} of a verified message. Anyone on the path can move a value
 * such as {@code 2500} to a part without breaking the signature, and an application that reads XML would find no text.
 */
final class Includes {
    static final String NAMESPACE = "http://www.w3.org/2004/08/xop/include";

    private final Map<String, AttachmentPart> parts = new HashMap<>();
    private final Set<AttachmentPart> inlined = new HashSet<>();
    /** Whether the next {@code xop:Include} may be left in place, if its part is large. */
    private boolean mayStay;

    private Includes(SOAPMessage message, boolean mayStay) throws SOAPException {
        for (AttachmentPart part : MimePackage.parts(message)) {
            if (part.getContentId() != null && parts.put(decoded(MimePackage.id(part)), part) != null) {
                throw new SOAPException("two parts have the same Content-ID");
            }
        }
        this.mayStay = mayStay;
    }

    static boolean isInclude(Node node) {
        return NAMESPACE.equals(node.getNamespaceURI()) && "Include".equals(node.getLocalName());
    }

    static boolean anyIn(SOAPMessage message) {
        return message.getSOAPPart().getElementsByTagNameNS(NAMESPACE, "Include").getLength() > 0;
    }

    /**
     * Gives the parts that it inlined. With {@code isForJaxb}, large parts at the end of the body stay attachments,
     * which keeps them off the heap.
     */
    static Set<AttachmentPart> inline(SOAPMessage message, boolean isForJaxb) {
        if (message.countAttachments() == 0) {
            return Set.of();
        }
        try {
            Includes includes = new Includes(message, isForJaxb);
            includes.inlineBackwards(message.getSOAPBody());
            includes.mayStay = false;
            if (message.getSOAPHeader() != null) {
                includes.inlineBackwards(message.getSOAPHeader());
            }
            return includes.inlined;
        } catch (IOException | SOAPException error) {
            throw new SeglException(ErrorCode.SYNTAX_ERROR, "a signed attachment cannot be put back", error);
        }
    }

    /** What an {@code xop:Include} of this part stands for. */
    static String text(AttachmentPart part) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Cxf.copy(MimePackage.content(part), bytes);
        return Base64.getEncoder().encodeToString(bytes.toByteArray());
    }

    /** Only an include with no text after it stays: JAXB drops the next text if it does not know the parent. */
    private void inlineBackwards(Node parent) throws IOException, SOAPException {
        for (Node child = parent.getLastChild(); child != null; child = child.getPreviousSibling()) {
            if (isInclude(child)) {
                replace((Element) child, parent);
                return;
            } else if (child instanceof Text) {
                mayStay &= child.getNodeValue().isBlank();
            } else {
                inlineBackwards(child);
            }
        }
    }

    /** Verification has shown that the include is alone in its parent. */
    private void replace(Element include, Node parent) throws IOException, SOAPException {
        AttachmentPart part = parts.get(decoded(include.getAttribute("href").replaceFirst("^(?i)cid:", "")));
        if (part == null) {
            throw new SOAPException("an xop:Include names no part");
        }
        mayStay = mayStay && size(part.getDataHandler()) > Cxf.MEMORY_THRESHOLD;
        if (!mayStay) {
            parent.replaceChild(parent.getOwnerDocument().createTextNode(text(part)), include);
            parent.normalize();
            inlined.add(part);
        }
    }

    static long size(DataHandler part) throws IOException {
        long[] size = {0};
        Cxf.copy(part, new OutputStream() {
            @Override
            public void write(int value) {
                size[0]++;
            }

            @Override
            public void write(byte[] bytes, int offset, int length) {
                size[0] += length;
            }
        });
        return size[0];
    }

    /** Undoes percent-escapes only: a plus, and a percent sign that starts no escape, stay. */
    private static String decoded(String id) {
        return URLDecoder.decode(id.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
    }
}
