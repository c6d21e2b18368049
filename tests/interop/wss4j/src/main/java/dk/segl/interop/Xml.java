package dk.segl.interop;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Document;
import org.xml.sax.SAXException;

/** The JDK's parser, which is reused, and its writer. */
final class Xml {
    private final DocumentBuilder parser;

    Xml() throws ParserConfigurationException {
        DocumentBuilderFactory parsers = DocumentBuilderFactory.newDefaultInstance();
        parsers.setNamespaceAware(true);
        parsers.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
        parser = parsers.newDocumentBuilder();
    }

    Document parse(byte[] bytes) throws IOException, SAXException {
        return parser.parse(new ByteArrayInputStream(bytes));
    }

    static byte[] write(Source source) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            TransformerFactory.newDefaultInstance().newTransformer().transform(source, new StreamResult(bytes));
        } catch (TransformerException failure) {
            throw new IllegalStateException(failure);
        }
        return bytes.toByteArray();
    }
}
