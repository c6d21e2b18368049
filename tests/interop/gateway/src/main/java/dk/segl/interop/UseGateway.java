package dk.segl.interop;

import dk.sosi.gw._2007_09_01.DGWSFault;
import dk.sosi.gw._2007_09.SignIdCardRequestBody;
import jakarta.xml.ws.WebServiceException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.concurrent.Callable;
import java.util.logging.LogManager;
import org.apache.cxf.binding.soap.SoapFault;
import org.apache.cxf.transport.http.HTTPException;
import org.w3._2000._09.xmldsig_.KeyInfo;
import org.w3._2000._09.xmldsig_.X509Data;

/** A day at the gateway, as existing clients have it: with SHA-1, and HTTP Basic. */
public final class UseGateway {
    private static final String NO_CARD = "sosigw_no_valid_idcard_in_cache";

    private UseGateway() {}

    /** Takes the gateway's address, the test centre's, and the folder that holds the federation. */
    public static void main(String[] arguments) throws Exception {
        // CXF would log a stack trace for each refusal that is expected.
        LogManager.getLogManager().reset();
        Path dev = Path.of(arguments[2], "dev");
        String service = arguments[1] + "/services/level-4";
        String user = Files.readString(dev.resolve("user.pem"));
        var journal = new ClientSystem(arguments[0], "journal", Files.readString(dev.resolve("system.secret")));
        var lab = new ClientSystem(arguments[0], "lab", Files.readString(dev.resolve("lab.secret")));

        expect(NO_CARD, faultOf(() -> journal.gateway.getValidIdCard(journal.security(), "")));
        var unasked = signed(new byte[1], user);
        expect("sosigw_missing_signinginfo_in_request",
                faultOf(() -> journal.gateway.signIdCard(journal.security(), unasked)));
        byte[] toSign = journal.gateway.requestIdCardDigestForSigning(journal.security(), "").getDigestValue();
        expect("ok", journal.gateway.signIdCard(journal.security(), signed(toSign, user)));
        expect("SEGL-DEV-STS", journal.gateway.getValidIdCard(journal.security(), "").getIssuer());
        expect("Accepted", journal.call(service).getLocalName());
        expect("Accepted", lab.call(service).getLocalName());

        var stranger = new ClientSystem(arguments[0], "lab", "0".repeat(64));
        expect("HTTP 401", faultOf(() -> stranger.call(service)));
        expect("sosigw_access_denied", faultOf(() -> journal.call(arguments[1] + "/health")));

        lab.gateway.logout(lab.security(), "");
        expect(NO_CARD, faultOf(() -> journal.call(service)));
        toSign = journal.implicitLogin().getDigestValue();
        expect("ok", journal.gateway.signIdCard(journal.security(), signed(toSign, user)));
        expect("Accepted", journal.call(service).getLocalName());
        System.out.println("CXF's client logged in, called through the proxy, shared its login and logged out");

        Path own = Path.of(arguments[2], "own.xml");
        ServedWsdl.logIn(own, Path.of(arguments[2], "issued.xml"));
        expect("SEGL-DEV-STS", ServedWsdl.issuerAtGateway(own, "lab", Files.readString(dev.resolve("lab.secret"))));
    }

    private static SignIdCardRequestBody signed(byte[] bytes, String pem) throws Exception {
        Signature signer = Signature.getInstance("SHA1withRSA");
        var key = new PKCS8EncodedKeySpec(der(pem, "PRIVATE KEY"));
        signer.initSign(KeyFactory.getInstance("RSA").generatePrivate(key));
        signer.update(bytes);
        SignIdCardRequestBody body = new SignIdCardRequestBody();
        body.setSignatureValue(signer.sign());
        body.setKeyInfo(new KeyInfo());
        body.getKeyInfo().setX509Data(new X509Data());
        body.getKeyInfo().getX509Data().setX509Certificate(der(pem, "CERTIFICATE"));
        return body;
    }

    private static byte[] der(String pem, String label) {
        String begin = "BEGIN " + label + "-----";
        int start = pem.indexOf(begin) + begin.length();
        return Base64.getMimeDecoder().decode(pem.substring(start, pem.indexOf('-', start)));
    }

    private static String faultOf(Callable<?> call) throws Exception {
        try {
            call.call();
            return "no fault";
        } catch (DGWSFault fault) {
            return fault.getFaultInfo();
        } catch (WebServiceException failure) {
            if (failure.getCause() instanceof SoapFault fault) {
                return fault.getDetail().getTextContent();
            }
            if (failure.getCause() instanceof HTTPException refusal) {
                return "HTTP " + refusal.getResponseCode();
            }
            throw failure;
        }
    }

    private static void expect(Object expected, Object actual) {
        if (!expected.equals(actual)) {
            throw new AssertionError("expected " + expected + ", but got " + actual);
        }
    }
}
