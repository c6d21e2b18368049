// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
package dk.segl.soap;

import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import javax.xml.namespace.QName;

/** The headers that Segl understands. */
final class UnderstoodHeaders {
    /** A namespace's final {@code *} stands for any ending. */
    private static final List<QName> PATTERNS = List.of(
        new QName("http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd", "Security"),
        new QName("http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd", "Header"),
        new QName("http://svn.medcom.dk/svn/releases/Standarder/DGWS/Schemas/medcom-1.0.1.xsd", "Header"),
        new QName("http://www.w3.org/2005/08/addressing", "MessageID"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "MessageID"),
        new QName("http://www.w3.org/2005/08/addressing", "ReplyTo"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "ReplyTo"),
        new QName("http://www.w3.org/2005/08/addressing", "RelatesTo"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "RelatesTo"),
        new QName("http://www.w3.org/2005/08/addressing", "To"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "To"),
        new QName("http://www.w3.org/2005/08/addressing", "Action"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "Action"),
        new QName("urn:liberty:sb", "Framework"),
        new QName("http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd", "HsuidHeader"),
        new QName("http://www.nsi.dk/hsuid/2013/01/hsuid-1.1.xsd", "HsuidHeader"),
        new QName("http://www.nsi.dk/hsuid/*", "HsuidHeader"),
        new QName("http://www.sdsd.dk/dgws/2012/06", "WhitelistingHeader"),
        new QName("http://www.sdsd.dk/dgws/2012/06", "WhiteListingHeader"),
        new QName("http://www.dkma.dk/medicinecard/xml.schema/2015/06/01", "OnBehalfOf"),
        new QName("http://vaccinationsregister.dk/schemas/2013/12/01", "OnBehalfOf"),
        new QName("http://www.dkma.dk/medicinecard/*", "OnBehalfOf"),
        new QName("http://vaccinationsregister.dk/*", "OnBehalfOf"),
        new QName("urn:segl:extensions:1", "BreakGlass"),
        new QName("http://www.w3.org/2005/08/addressing", "FaultTo"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "FaultTo"),
        new QName("http://www.w3.org/2005/08/addressing", "From"),
        new QName("http://schemas.xmlsoap.org/ws/2004/08/addressing", "From"));

    private UnderstoodHeaders() {}

    /** Those that have a whole name. */
    static Set<QName> names() {
        return PATTERNS.stream().filter(name -> !name.getNamespaceURI().endsWith("*"))
            .collect(Collectors.toUnmodifiableSet());
    }

    static boolean contains(QName header) {
        return PATTERNS.stream().anyMatch(known -> known.getLocalPart().equals(header.getLocalPart())
            && matches(known.getNamespaceURI(), header.getNamespaceURI()));
    }

    private static boolean matches(String pattern, String namespace) {
        return pattern.endsWith("*")
            ? namespace.startsWith(pattern.substring(0, pattern.length() - 1)) : namespace.equals(pattern);
    }
}
