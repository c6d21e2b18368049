package dk.segl.interop;

import jakarta.xml.ws.BindingProvider;
import java.nio.file.Path;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Element;

/** Clients that CXF generated from our own {@code ?wsdl}. They take the address from it, and validate both ways. */
final class ServedWsdl {
    private ServedWsdl() {}

    /** Has the token service sign the card in the file {@code own}, and saves the result as {@code issued}. */
    static void logIn(Path own, Path issued) throws Exception {
        var security = new served.sts.SecurityType();
        security.setTimestamp(new served.sts.TimestampType());
        security.getTimestamp().setCreated(ClientSystem.inHours(0));
        var request = new served.sts.RequestSecurityToken();
        request.setTokenType("urn:oasis:names:tc:SAML:2.0:assertion:");
        request.setRequestType("http://schemas.xmlsoap.org/ws/2005/02/trust/Issue");
        request.setClaims(new served.sts.Card());
        var parser = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder();
        request.getClaims().setAny(parser.parse(own.toFile()).getDocumentElement());

        var sts = validating(new served.sts.NewSecurityTokenService().getNewSecurityTokenServicePort());
        Element card = sts.issue(security, request).getRequestedSecurityToken().getAny();
        TransformerFactory.newDefaultInstance()
                .newTransformer()
                .transform(new DOMSource(card), new StreamResult(issued.toFile()));
    }

    /** The issuer of the card that the gateway has for the user of {@code named}. */
    static String issuerAtGateway(Path named, String caller, String secret) throws Exception {
        var security = new served.gateway.SecurityType();
        security.setTimestamp(new served.gateway.TimestampType());
        security.getTimestamp().setCreated(ClientSystem.inHours(0));
        var parser = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder();
        security.getAny().add(parser.parse(named.toFile()).getDocumentElement());

        var gateway = validating(new served.gateway.SosiGWFacadeService().getSosiGWSoapBinding());
        ((BindingProvider) gateway).getRequestContext().put(BindingProvider.USERNAME_PROPERTY, caller);
        ((BindingProvider) gateway).getRequestContext().put(BindingProvider.PASSWORD_PROPERTY, secret.strip());
        return gateway.getValidIdCard(security, "").getIssuer();
    }

    private static <T> T validating(T port) {
        ((BindingProvider) port).getRequestContext().put("schema-validation-enabled", "BOTH");
        return port;
    }
}
