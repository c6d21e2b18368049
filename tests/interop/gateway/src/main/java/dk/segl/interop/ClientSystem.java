package dk.segl.interop;

import dk.medcom.dgws._2006._04.dgws_1_0.Linking;
import dk.sosi.gw._2007_09.ImplicitLoginHeader;
import dk.sosi.gw._2007_09.RequestIdCardDigestForSigningResponse;
import dk.sosi.gw._2007_09_01.SosiGWFacade;
import jakarta.xml.bind.JAXBContext;
import jakarta.xml.bind.JAXBElement;
import jakarta.xml.bind.JAXBException;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Dispatch;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.StringReader;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import javax.xml.datatype.DatatypeFactory;
import javax.xml.datatype.XMLGregorianCalendar;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamSource;
import oasis.names.tc.saml._2_0.assertion.AssertionType;
import oasis.names.tc.saml._2_0.assertion.Attribute;
import oasis.names.tc.saml._2_0.assertion.AttributeStatement;
import oasis.names.tc.saml._2_0.assertion.Conditions;
import oasis.names.tc.saml._2_0.assertion.NameIDType;
import oasis.names.tc.saml._2_0.assertion.Subject;
import org.apache.cxf.headers.Header;
import org.apache.cxf.jaxb.JAXBDataBinding;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.oasis_open.docs.wss._2004._01.oasis_200401_wss_wssecurity_secext_1_0.Security;
import org.oasis_open.docs.wss._2004._01.oasis_200401_wss_wssecurity_utility_1_0.Timestamp;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** A client system that has nothing of Segl's: only CXF, and the classes that it generated. */
final class ClientSystem {
    private static final String WSA = "http://www.w3.org/2005/08/addressing";
    private static final String WSSE =
            "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
    private static final String MEDCOM = "http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd";

    final SosiGWFacade gateway;
    private final Dispatch<Source> proxy;
    private final String name;

    ClientSystem(String url, String name, String secret) {
        this.name = name;
        JaxWsProxyFactoryBean factory = new JaxWsProxyFactoryBean();
        factory.setAddress(url + "/sosigw/service/sosigw");
        gateway = factory.create(SosiGWFacade.class);

        QName port = new QName("urn:example", "Proxy");
        Service service = Service.create(port);
        service.addPort(port, SOAPBinding.SOAP11HTTP_BINDING, url + "/sosigw/proxy/soap-request");
        proxy = service.createDispatch(port, Source.class, Service.Mode.PAYLOAD);
        for (BindingProvider stub : List.of((BindingProvider) gateway, proxy)) {
            stub.getRequestContext().put(BindingProvider.USERNAME_PROPERTY, name);
            stub.getRequestContext().put(BindingProvider.PASSWORD_PROPERTY, secret.strip());
        }
    }

    /** Calls the service at {@code to} through the proxy, and gives the element in the reply's body. */
    Element call(String to) throws Exception {
        Linking linking = new Linking();
        linking.setMessageID(UUID.randomUUID().toString());
        var medcom = new dk.medcom.dgws._2006._04.dgws_1_0.Header();
        medcom.setLinking(linking);
        List<Header> headers = new ArrayList<>();
        headers.add(header(WSSE, "Security", security()));
        headers.add(header(MEDCOM, "Header", medcom));
        headers.add(header(WSA, "To", to));
        headers.add(header(WSA, "Action", "urn:example:Ping"));
        proxy.getRequestContext().put(Header.HEADER_LIST, headers);
        Source reply = proxy.invoke(new StreamSource(new StringReader("<Ping xmlns='urn:example'/>")));
        DOMResult result = new DOMResult();
        TransformerFactory.newDefaultInstance().newTransformer().transform(reply, result);
        return ((Document) result.getNode()).getDocumentElement();
    }

    /** The login that came with the last call's fault. */
    RequestIdCardDigestForSigningResponse implicitLogin() throws JAXBException {
        for (Object found : (List<?>) proxy.getResponseContext().get(Header.HEADER_LIST)) {
            if (found instanceof Header header && header.getName().getLocalPart().equals("implicitLoginHeader")) {
                return JAXBContext.newInstance(ImplicitLoginHeader.class)
                        .createUnmarshaller()
                        .unmarshal(new DOMSource((Element) header.getObject()), ImplicitLoginHeader.class)
                        .getValue()
                        .getRequestIdCardDigestForSigningResponse();
            }
        }
        throw new AssertionError("the fault has no implicitLoginHeader");
    }

    /** The header with the unsigned card that names the user. */
    Security security() {
        NameIDType nameId = new NameIDType();
        nameId.setFormat("medcom:cprnumber");
        nameId.setValue("0101010000");
        AssertionType card = new AssertionType();
        card.setId("IDCard");
        card.setVersion(new BigDecimal("2.0"));
        card.setIssueInstant(inHours(0));
        card.setIssuer(name);
        card.setSubject(new Subject());
        card.getSubject().setNameID(nameId);
        card.setConditions(new Conditions());
        card.getConditions().setNotBefore(inHours(0));
        card.getConditions().setNotOnOrAfter(inHours(1));
        add(card, "IDCardData", "sosi:", "IDCardID=1", "IDCardVersion=1.0.1", "IDCardType=user",
                "AuthenticationLevel=4");
        add(card, "UserLog", "medcom:User", "CivilRegistrationNumber=0101010000", "GivenName=Åse", "SurName=Sørensen",
                "Role=7170");
        String system = Character.toUpperCase(name.charAt(0)) + name.substring(1);
        add(card, "SystemLog", "medcom:", "ITSystemName=" + system, "CareProviderID=22222222",
                "CareProviderName=Lægehuset");

        Security security = new Security();
        security.setTimestamp(new Timestamp());
        security.getTimestamp().setCreated(inHours(0));
        security.setAssertion(card);
        return security;
    }

    private static void add(AssertionType card, String id, String prefix, String... attributes) {
        AttributeStatement statement = new AttributeStatement();
        statement.setId(id);
        for (String pair : attributes) {
            Attribute attribute = new Attribute();
            attribute.setName(prefix + pair.substring(0, pair.indexOf('=')));
            attribute.setAttributeValue(pair.substring(pair.indexOf('=') + 1));
            attribute.setNameFormat(pair.startsWith("CareProviderID") ? "medcom:cvrnumber" : null);
            statement.getAttribute().add(attribute);
        }
        card.getAttributeStatement().add(statement);
    }

    private static Header header(String namespace, String local, Object value) throws JAXBException {
        QName name = new QName(namespace, local);
        Object element = value instanceof String text ? new JAXBElement<>(name, String.class, text) : value;
        return new Header(name, element, new JAXBDataBinding(value.getClass()));
    }

    static XMLGregorianCalendar inHours(int hours) {
        Instant time = Instant.now().truncatedTo(ChronoUnit.SECONDS).plus(hours, ChronoUnit.HOURS);
        return DatatypeFactory.newDefaultInstance().newXMLGregorianCalendar(time.toString());
    }
}
