package dk.segl.tests;

import static dk.segl.tests.support.Documents.NAMESPACE;

import dk.segl.SoapVersion;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.Documents.Signing;
import dk.segl.tests.support.Scan;
import jakarta.activation.DataHandler;
import jakarta.jws.HandlerChain;
import jakarta.jws.WebMethod;
import jakarta.jws.WebService;
import jakarta.xml.bind.annotation.XmlMimeType;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.soap.MTOMFeature;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import javax.xml.namespace.QName;

/**
 * The two programs of {@link JaxWsHeapTest}. {@code serve ADDRESS segl|alone} serves until its input ends.
 * {@code call ADDRESS BYTES stream|array SIGNING...} sends and fetches a scan, and prints the checksums. The signing
 * {@code alone} is the stack without Segl.
 */
public final class JaxWsLargeCall {
    private JaxWsLargeCall() {}

    public static final class Page {
        public byte[] content;

        static Page of(byte[] content) {
            Page page = new Page();
            page.content = content;
            return page;
        }
    }

    @WebService(name = "Scans", targetNamespace = NAMESPACE)
    public interface Scans {
        @WebMethod(action = "urn:archive:PutStream")
        long putStream(byte[] note, @XmlMimeType("application/octet-stream") DataHandler scan) throws IOException;

        @WebMethod(action = "urn:archive:GetStream")
        @XmlMimeType("application/octet-stream")
        DataHandler getStream(int size);

        @WebMethod(action = "urn:archive:PutArray")
        long putArray(List<Page> scan) throws IOException;

        @WebMethod(action = "urn:archive:GetArray")
        byte[] getArray(int size);
    }

    @WebService(endpointInterface = "dk.segl.tests.JaxWsLargeCall$Scans", targetNamespace = NAMESPACE,
        serviceName = "ScansService", portName = "ScansPort")
    public static class Store implements Scans {
        @Override
        public long putStream(byte[] note, DataHandler scan) throws IOException {
            return Scan.checksum(scan.getInputStream());
        }

        @Override
        public DataHandler getStream(int size) {
            return JaxWsArchive.readableOnce(new Scan(size));
        }

        @Override
        public long putArray(List<Page> scan) throws IOException {
            return Scan.checksum(new ByteArrayInputStream(scan.get(0).content));
        }

        @Override
        public byte[] getArray(int size) {
            return new Scan(size).array();
        }
    }

    @HandlerChain(file = "/handlers.xml")
    @WebService(endpointInterface = "dk.segl.tests.JaxWsLargeCall$Scans", targetNamespace = NAMESPACE,
        serviceName = "ScansService", portName = "ScansPort")
    public static final class Guarded extends Store {}

    public static void main(String[] arguments) throws IOException {
        if (arguments[0].equals("serve")) {
            serve(arguments[1], arguments[2].equals("alone"));
        } else {
            for (String signing : List.of(arguments).subList(4, arguments.length)) {
                call(port(arguments[1], signing), Integer.parseInt(arguments[2]), arguments[3].equals("stream"));
            }
        }
        System.exit(0);
    }

    private static void serve(String address, boolean isAlone) throws IOException {
        JaxWsArchive.publish(
            isAlone ? new Store() : new Guarded(), address, SoapVersion.V1_1, true, Documents.responder());
        System.out.println("listening");
        System.in.readAllBytes();
    }

    private static Scans port(String address, String signing) throws IOException {
        Scans port = Service.create(URI.create(address + "?wsdl").toURL(), new QName(NAMESPACE, "ScansService"))
            .getPort(Scans.class, new MTOMFeature());
        // Otherwise Metro collects the whole request, to learn its length.
        ((BindingProvider) port).getRequestContext()
            .put("com.sun.xml.ws.transport.http.client.streaming.chunk.size", 65_536);
        if (signing.equals("alone")) {
            return port;
        }
        Signing how = Signing.valueOf(signing);
        return new SosiClientHandler(how.session(), how.call()).addTo(port);
    }

    /** A port keeps its last call, so an empty one follows each. */
    private static void call(Scans port, int size, boolean asStream) throws IOException {
        System.out.println("checksum " + (asStream
            ? port.putStream(new byte[1], JaxWsArchive.readableOnce(new Scan(size)))
            : port.putArray(List.of(Page.of(new Scan(size).array())))));
        port.getArray(0);
        System.out.println("checksum " + Scan.checksum(asStream ? port.getStream(size).getInputStream()
            : new ByteArrayInputStream(port.getArray(size))));
        port.getArray(0);
    }
}
