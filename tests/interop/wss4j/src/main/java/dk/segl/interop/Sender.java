package dk.segl.interop;

import java.nio.file.Files;
import java.util.List;
import javax.xml.transform.dom.DOMSource;
import org.apache.wss4j.common.WSEncryptionPart;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.message.WSSecHeader;
import org.apache.wss4j.dom.message.WSSecSignature;
import org.apache.wss4j.dom.message.WSSecTimestamp;
import org.apache.wss4j.dom.saml.WSSecSignatureSAML;
import org.apache.wss4j.dom.util.WSSecurityUtil;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** WSS4J signs an envelope's body, its headers and a timestamp. */
record Sender(Keys keys, Xml xml) {
    Element token() throws Exception {
        return xml.parse(Files.readAllBytes(keys.folder().resolve("token.xml"))).getDocumentElement();
    }

    /** The reference with the STR-Transform names the SecurityTokenReference in the signature's own KeyInfo. */
    byte[] signCall(byte[] envelope, String signer) throws Exception {
        WSSecHeader header = new WSSecHeader(xml.parse(envelope));
        header.insertSecurityHeader();
        WSSecSignatureSAML signature = new WSSecSignatureSAML(header);
        prepare(signature, signer).add(new WSEncryptionPart("STRTransform", "", "Element"));
        return Xml.write(new DOMSource(
            signature.build(keys.signingAs(signer), new SamlAssertionWrapper(token()), null, null, null)));
    }

    byte[] signResponse(byte[] envelope, String signer) throws Exception {
        WSSecHeader header = new WSSecHeader(xml.parse(envelope));
        header.insertSecurityHeader();
        WSSecSignature signature = new WSSecSignature(header);
        prepare(signature, signer);
        signature.setKeyIdentifierType(WSConstants.BST_DIRECT_REFERENCE);
        return Xml.write(new DOMSource(signature.build(keys.signingAs(signer))));
    }

    /** Gives the parts to sign. */
    private static List<WSEncryptionPart> prepare(WSSecSignature signature, String signer) {
        signature.setUserInfo(signer, Keys.PASSWORD);
        signature.setSignatureAlgorithm(WSConstants.RSA_SHA256);
        signature.setDigestAlgo(WSConstants.SHA256);
        new WSSecTimestamp(signature.getSecurityHeader()).build();
        Element security = signature.getSecurityHeader().getSecurityHeaderElement();
        List<WSEncryptionPart> parts = signature.getParts();
        parts.add(part(security.getFirstChild()));
        parts.add(part(WSSecurityUtil.findBodyElement(security.getOwnerDocument())));
        for (Node other = security.getNextSibling(); other != null; other = other.getNextSibling()) {
            parts.add(part(other));
        }
        return parts;
    }

    private static WSEncryptionPart part(Node element) {
        return new WSEncryptionPart(element.getLocalName(), element.getNamespaceURI(), "Element");
    }
}
