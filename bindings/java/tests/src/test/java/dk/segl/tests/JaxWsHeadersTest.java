package dk.segl.tests;

import static dk.segl.tests.support.Demanding.HSUID;
import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Headers;
import dk.segl.Provider;
import dk.segl.Session;
import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.soap.jakarta.SosiServerHandler;
import dk.segl.tests.support.Demanding;
import dk.segl.tests.support.Dev;
import jakarta.annotation.Resource;
import jakarta.jws.HandlerChain;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.bind.annotation.XmlAnyAttribute;
import jakarta.xml.bind.annotation.XmlAnyElement;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.Holder;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceException;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.w3c.dom.Element;

/** Headers that are marked {@code mustUnderstand}, which a stack judges before any handler runs. */
public class JaxWsHeadersTest {
    private static final String WSSE =
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
    private static final String MEDCOM = "http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd";
    private static final String READ = "<m:Read xmlns:m='urn:medicine'><text>x</text></m:Read>";

    private final JaxWsPorts.Pharmacy pharmacy = new JaxWsPorts.Pharmacy();
    private final Session session = Dev.doctor(DgwsVersion.V1_0_1);
    private volatile String replyHeader;
    private Endpoint endpoint;
    private String address;

    public static class Block {
        @XmlAnyElement
        public List<Element> content = new ArrayList<>();
        @XmlAnyAttribute
        public Map<QName, String> attributes = new HashMap<>();
    }

    /** As it is generated from a DGWS WSDL, which declares the headers. */
    @WebService(name = "Records", targetNamespace = "urn:records")
    public interface Records {
        @WebMethod(operationName = "Find", action = "urn:records:Find")
        @SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
        @WebResult(name = "Found", targetNamespace = "urn:records")
        String find(@WebParam(name = "Find", targetNamespace = "urn:records") String text,
            @WebParam(name = "Security", targetNamespace = WSSE, header = true, mode = WebParam.Mode.INOUT)
            Holder<Block> security,
            @WebParam(name = "Header", targetNamespace = MEDCOM, header = true, mode = WebParam.Mode.INOUT)
            Holder<Block> medcom,
            @WebParam(name = "HsuidHeader", targetNamespace = HSUID, header = true) Block hsuid);
    }

    @HandlerChain(file = "/handlers.xml")
    @WebService(endpointInterface = "dk.segl.tests.JaxWsHeadersTest$Records", targetNamespace = "urn:records",
        serviceName = "RecordsService", portName = "RecordsPort")
    public static class Registry implements Records {
        @Resource
        private WebServiceContext context;

        @Override
        public String find(String text, Holder<Block> security, Holder<Block> medcom, Block hsuid) {
            Caller caller = SosiServerHandler.caller(context);
            assertNotNull(security.value);
            // A service that leaves the holders alone sends the request's headers back.
            if (text.equals("clear")) {
                // Metro gives no holder for a header that is absent.
                Stream.of(security, medcom).filter(Objects::nonNull).forEach(holder -> holder.value = null);
            }
            return (hsuid == null ? "none" : hsuid.content.get(0).getTextContent()) + " "
                + caller.headers().hsuid().map(found -> found.issuer()).orElse("none");
        }
    }

    @AfterEach
    void stop() {
        endpoint.stop();
    }

    @ParameterizedTest
    @EnumSource(SoapVersion.class)
    void aServiceUnderstandsSeglsHeadersAndThoseThatItsProviderDeclares(SoapVersion soap) throws Exception {
        publish(pharmacy, soap);
        Call call = new Call().to(address).soap(soap);
        assertCode(ErrorCode.SERVICE_FAULT,
            () -> session.call(call.header(Demanding.header(Demanding.UNKNOWN, soap)), READ));
        assertFalse(pharmacy.isReached);

        for (QName name : Demanding.EXTRAS) {
            session.call(call.header(Demanding.header(name, soap)), READ);
            Headers read = pharmacy.callers.remove().headers();
            assertTrue(read.hsuid().isPresent() || read.whitelisting().isPresent(), name.toString());
        }
        session.call(call.header(Demanding.header(Demanding.TRACE, soap)), READ);
        assertEquals(1, pharmacy.callers.size());
    }

    @ParameterizedTest
    @EnumSource(SoapVersion.class)
    void aClientUnderstandsSeglsHeadersAndNoOthers(SoapVersion soap) throws Exception {
        publish(pharmacy, soap);
        JaxWsPorts.Medicine port = new SosiClientHandler(session, new Call()).addTo(JaxWsPorts.port(address));
        for (QName name : Demanding.EXTRAS) {
            replyHeader = Demanding.header(name, soap);
            assertEquals("x", port.read("x"));
        }
        replyHeader = Demanding.header(Demanding.UNKNOWN, soap);
        // CXF's client refuses no header.
        if (!endpoint.getClass().getName().contains("cxf")) {
            assertTrue(assertThrows(WebServiceException.class, () -> port.read("x")).getMessage().contains("Consent"));
        }
    }

    @ParameterizedTest
    @CsvSource({"V1_0_1,false,clear", "V1_0_1,false,keep", "V1_0_1,true,clear", "V1_0_1,true,keep", "V1_1,false,clear",
        "V1_1,false,keep"})
    void aContractMayDeclareSeglsHeadersItself(DgwsVersion version, boolean isLevel5, String text) throws Exception {
        publish(new Registry(), SoapVersion.V1_1);
        Records port = Service.create(URI.create(address + "?wsdl").toURL(), new QName("urn:records", "RecordsService"))
            .getPort(Records.class);
        Call plain = (isLevel5 ? new Call().level5().requireReceipt() : new Call()).provider(Dev.SERVICE);
        Call withHsuid = plain.header(Demanding.header(Demanding.EXTRAS.get(0), SoapVersion.V1_1));
        Holder<Block> security = new Holder<>();

        new SosiClientHandler(Dev.doctor(version), withHsuid).addTo(port);
        assertEquals("Journal Journal", port.find(text, security, new Holder<>(), null));
        assertFalse(security.value.content.isEmpty());
        new SosiClientHandler(Dev.doctor(version), plain).addTo(port);
        assertEquals("none none", port.find(text, new Holder<>(), new Holder<>(), null));
    }

    private void publish(Object service, SoapVersion soap) throws IOException {
        address = JaxWsPorts.freeAddress();
        Provider provider = Provider.builder(Dev.FEDERATION).address(address).signsReceipts()
            .understands(Demanding.TRACE.toString()).build();
        Responder responder = new Responder(provider).signer(Dev.SERVICE_KEY).card(Dev::servicesCard)
            .replies(caller -> replyHeader == null ? caller.reply() : caller.reply().header(replyHeader));
        endpoint = JaxWsArchive.publish(service, address, soap, false, responder);
    }
}
