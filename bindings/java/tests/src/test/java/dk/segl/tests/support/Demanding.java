package dk.segl.tests.support;

import dk.segl.SoapVersion;
import java.util.List;
import javax.xml.namespace.QName;

/** Headers that are marked {@code mustUnderstand}. */
public final class Demanding {
    public static final String HSUID = "http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd";
    /** Segl's headers beside those of DGWS and WS-Addressing. */
    public static final List<QName> EXTRAS = List.of(
        new QName(HSUID, "HsuidHeader"),
        new QName("http://www.nsi.dk/hsuid/2013/01/hsuid-1.1.xsd", "HsuidHeader"),
        new QName("http://www.sdsd.dk/dgws/2012/06", "WhitelistingHeader"),
        new QName("http://www.sdsd.dk/dgws/2012/06", "WhiteListingHeader"));
    /** One that a service can declare. */
    public static final QName TRACE = new QName("urn:medicine", "Trace");
    /** Nobody knows it, although Segl knows its namespace. */
    public static final QName UNKNOWN = new QName(HSUID, "Consent");

    private Demanding() {}

    public static String header(QName name, SoapVersion soap) {
        String envelope = soap == SoapVersion.V1_1
            ? "http://schemas.xmlsoap.org/soap/envelope/" : "http://www.w3.org/2003/05/soap-envelope";
        return "<h:" + name.getLocalPart() + " xmlns:h='" + name.getNamespaceURI() + "' xmlns:e='" + envelope
            + "' e:mustUnderstand='1'><h:Issuer>Journal</h:Issuer></h:" + name.getLocalPart() + ">";
    }
}
