package dk.segl.interop;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.wss4j.common.crypto.Crypto;
import org.apache.wss4j.common.saml.OpenSAMLUtil;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.WSDataRef;
import org.apache.wss4j.dom.engine.WSSConfig;
import org.apache.wss4j.dom.engine.WSSecurityEngine;
import org.apache.wss4j.dom.engine.WSSecurityEngineResult;
import org.apache.wss4j.dom.handler.RequestData;
import org.apache.wss4j.dom.handler.WSHandlerResult;
import org.apache.wss4j.dom.saml.DOMSAMLUtil;
import org.apache.wss4j.dom.util.WSSecurityUtil;
import org.w3c.dom.Document;

/** WSS4J's checks on a call or a response, with the Basic Security Profile enforced, as it is by default. */
public final class Receiver {
    /** A call that has passed. */
    public record Call(String subject, WSHandlerResult results) {
    }

    static final String AUDIENCE = "https://medicine.example";

    private final WSSecurityEngine engine = new WSSecurityEngine();
    private final WSSConfig settings = WSSConfig.getNewInstance();
    private final Xml xml = new Xml();
    private final Crypto sts;
    private final Crypto service;

    /** Trusts the token service and the provider whose certificates are in the folder. */
    public Receiver(Path folder) throws Exception {
        engine.setWssConfig(settings);
        sts = new Keys(folder).trusting("sts");
        service = new Keys(folder).trusting("service");
    }

    /** Throws unless the token's holder has signed. */
    public Call checkCall(byte[] call) throws Exception {
        Document document = xml.parse(call);
        WSHandlerResult results = process(document, sts);
        SamlAssertionWrapper token =
            (SamlAssertionWrapper) only(results, WSConstants.ST_SIGNED).get(WSSecurityEngineResult.TAG_SAML_ASSERTION);
        if (!OpenSAMLUtil.isMethodHolderOfKey(token.getConfirmationMethods().get(0))) {
            throw new SecurityException("the token is not holder-of-key");
        }
        DOMSAMLUtil.validateSAMLResults(results, null, WSSecurityUtil.findBodyElement(document));
        return new Call(token.getSubjectName(), results);
    }

    /** Gives the signed parts. */
    String checkResponse(byte[] response) throws Exception {
        return signedParts(process(xml.parse(response), service));
    }

    private WSHandlerResult process(Document document, Crypto trusted) throws Exception {
        RequestData data = new RequestData();
        data.setWssConfig(settings);
        data.setSigVerCrypto(trusted);
        data.setAudienceRestrictions(List.of(AUDIENCE));
        return engine.processSecurityHeader(document, data);
    }

    /** The local names of what the message signature covers, in the order of the alphabet. */
    static String signedParts(WSHandlerResult results) {
        List<?> parts = (List<?>) only(results, WSConstants.SIGN).get(WSSecurityEngineResult.TAG_DATA_REF_URIS);
        return parts.stream().map(part -> ((WSDataRef) part).getName().getLocalPart()).sorted()
            .collect(Collectors.joining(" "));
    }

    private static WSSecurityEngineResult only(WSHandlerResult results, int action) {
        List<WSSecurityEngineResult> found = results.getActionResults().getOrDefault(action, List.of());
        if (found.size() != 1) {
            throw new SecurityException(found.size() + " results of the action " + action);
        }
        return found.get(0);
    }
}
