package dk.segl.tests.spring;

import dk.segl.servlet.CallerPrincipal;
import jakarta.activation.DataHandler;
import jakarta.annotation.Resource;
import jakarta.jws.Oneway;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebService;
import jakarta.servlet.ServletConfig;
import jakarta.xml.bind.annotation.XmlMimeType;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.soap.MTOM;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.transport.servlet.CXFNonSpringServlet;

/** A JAX-WS service with no handler. */
@MTOM
@WebService(targetNamespace = "urn:journal")
public class Archive {
    static final AtomicInteger RUNS = new AtomicInteger();

    @Resource
    private WebServiceContext context;

    @WebMethod(operationName = "Read", action = "urn:Read")
    public String read(@WebParam(name = "Dose", targetNamespace = "urn:journal") String dose) {
        RUNS.incrementAndGet();
        if (dose.equals("fail")) {
            throw new IllegalArgumentException("no such dose");
        }
        CallerPrincipal principal = (CallerPrincipal) context.getUserPrincipal();
        return Clinic.cpr(principal.caller()) + " takes " + dose;
    }

    @Oneway
    @WebMethod(operationName = "Delete", action = "urn:Delete")
    public void delete() {}

    @WebMethod(operationName = "Echo", action = "urn:Echo")
    @XmlMimeType("application/octet-stream")
    public DataHandler echo(@WebParam(name = "Scan", targetNamespace = "urn:journal")
            @XmlMimeType("application/octet-stream") DataHandler scan) {
        return scan;
    }

    /** Serves it with CXF, at {@code /archive}. */
    static final class Servlet extends CXFNonSpringServlet {
        private static final long serialVersionUID = 1;

        @Override
        protected void loadBus(ServletConfig config) {
            super.loadBus(config);
            new EndpointImpl(getBus(), new Archive()).publish("/archive");
        }
    }
}
