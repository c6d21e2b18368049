package dk.segl.tests;

import dk.segl.Caller;
import dk.segl.soap.Responder;
import dk.segl.soap.jakarta.SosiServerHandler;
import jakarta.annotation.Resource;
import jakarta.jws.HandlerChain;
import jakarta.jws.Oneway;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.ws.WebFault;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceFeature;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.xml.namespace.QName;

/** A service's interface, its implementation and its clients, in nothing but JAX-WS. */
public final class JaxWsPorts {
    /** What a stack that writes XML again is most likely to change. */
    static final String AWKWARD_TEXT = " <æ&ø> ]]> \"'\t😀\n end ";

    /** For the next endpoint that is published. */
    static volatile Responder responder;

    private JaxWsPorts() {}

    @WebService(name = "Medicine", targetNamespace = "urn:medicine")
    public interface Medicine {
        @WebMethod(operationName = "Read", action = "urn:medicine:Read")
        @WebResult(name = "text")
        String read(@WebParam(name = "text") String text) throws UnknownPatient;

        @WebMethod(operationName = "Copy", action = "urn:medicine:Copy")
        byte[] copy(@WebParam(name = "scan") byte[] scan);

        @SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
        @WebMethod(operationName = "delete", action = "urn:medicine:Delete")
        @WebResult(name = "Deleted", targetNamespace = "urn:medicine")
        String delete(@WebParam(name = "DeleteRequest", targetNamespace = "urn:medicine") String id);

        @Oneway
        @WebMethod(operationName = "Note", action = "urn:medicine:Note")
        void note(@WebParam(name = "text") String text);
    }

    @WebFault(name = "UnknownPatient", targetNamespace = "urn:medicine")
    public static final class UnknownPatient extends Exception {
        private static final long serialVersionUID = 1;

        private final String faultInfo;

        public UnknownPatient(String message, String faultInfo) {
            super(message);
            this.faultInfo = faultInfo;
        }

        public String getFaultInfo() {
            return faultInfo;
        }
    }

    public static final class Gatekeeper extends SosiServerHandler {
        public Gatekeeper() {
            super(responder);
        }
    }

    @HandlerChain(file = "/handlers.xml")
    @WebService(endpointInterface = "dk.segl.tests.JaxWsPorts$Medicine", targetNamespace = "urn:medicine",
        serviceName = "MedicineService", portName = "MedicinePort")
    public static final class Pharmacy implements Medicine {
        final BlockingQueue<Caller> callers = new LinkedBlockingQueue<>();
        volatile boolean isReached;

        @Resource
        private WebServiceContext context;

        @Override
        public String read(String text) throws UnknownPatient {
            note(text);
            if (text.isEmpty()) {
                throw new UnknownPatient("no such patient", "nobody");
            }
            return text;
        }

        @Override
        public String delete(String id) {
            note(id);
            return id;
        }

        @Override
        public byte[] copy(byte[] scan) {
            note("");
            return scan;
        }

        @Override
        public void note(String text) {
            isReached = true;
            callers.add(SosiServerHandler.caller(context));
        }
    }

    static boolean isMetro() {
        return jakarta.xml.ws.spi.Provider.provider().getClass().getName().startsWith("com.sun.xml.ws.");
    }

    static String freeAddress() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return "http://127.0.0.1:" + socket.getLocalPort() + "/medicine";
        }
    }

    static Medicine port(String address, WebServiceFeature... features) throws IOException {
        QName name = new QName("urn:medicine", "MedicineService");
        return jakarta.xml.ws.Service.create(URI.create(address + "?wsdl").toURL(), name)
            .getPort(Medicine.class, features);
    }
}
