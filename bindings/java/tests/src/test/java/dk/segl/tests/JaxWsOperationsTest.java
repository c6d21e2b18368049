package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static dk.segl.tests.support.Documents.NAMESPACE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.AuditRecord;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.SeglException;
import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import dk.segl.tests.support.Dev;
import jakarta.jws.HandlerChain;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.ws.Endpoint;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Requests for which the stack has named no operation by the time that the handler runs. */
public class JaxWsOperationsTest {
    private static final String PRESCRIBE = "{" + NAMESPACE + "}Prescribe";
    private static final String BODY = JaxWsArchive.withDose("Prescribe", "2500");
    private static final Provider STRICT_DELETE = Provider.builder(Dev.FEDERATION)
        .operation("{" + NAMESPACE + "}Delete", new Policy().minimumLevel(5)).build();

    private final JaxWsArchive.Raw raw = new JaxWsArchive.Raw();
    private Endpoint endpoint;
    private Call call;

    @HandlerChain(file = "/handlers.xml")
    @SOAPBinding(style = SOAPBinding.Style.RPC)
    @WebService(targetNamespace = NAMESPACE)
    public static class Shredder {
        final List<String> deleted = new CopyOnWriteArrayList<>();

        @WebMethod(operationName = "Delete")
        public void delete(@WebParam(name = "dose") String id) {
            deleted.add(id);
        }
    }

    @AfterEach
    void stop() {
        endpoint.stop();
    }

    @Test
    void anOperationCannotBeRunUnderTheGeneralPolicyByItsLocalName() throws IOException {
        Shredder shredder = new Shredder();
        publish(shredder, new Responder(STRICT_DELETE));
        String delete = JaxWsArchive.withDose("Delete", "7");

        assertCode(ErrorCode.SERVICE_FAULT, () -> send(call, delete.replace(NAMESPACE, "urn:other")));
        assertCode(ErrorCode.SERVICE_FAULT, () -> send(call, delete));
        send(call.level5(), delete);
        assertEquals(List.of("7"), shredder.deleted);
    }

    @Test
    void anUnknownOperationIsRefusedWhereOperationsHavePolicies() throws IOException {
        publish(raw, new Responder(STRICT_DELETE));
        assertThrows(SeglException.class, () -> send(call.action("urn:archive:Delete"), BODY));
        assertTrue(raw.doses.isEmpty());
    }

    @Test
    void anElementThatTheServiceHasNamedPasses() throws IOException {
        publish(raw, new Responder(STRICT_DELETE).operation(PRESCRIBE, PRESCRIBE));
        send(call, BODY);
        assertEquals("2500", raw.doses.remove());
    }

    @Test
    void aServiceWithOnePolicyNeedsNoNames() throws IOException {
        publish(raw, new Responder(Provider.builder(Dev.FEDERATION).build()));
        send(call, BODY);
        assertEquals("2500", raw.doses.remove());
    }

    @Test
    void aCallIsInTheAuditLogBeforeTheServiceRunsOrElseItDoesNotRun() throws IOException {
        BlockingQueue<AuditRecord> roomForOne = new ArrayBlockingQueue<>(1);
        publish(raw, new Responder(Provider.builder(Dev.FEDERATION).auditLog(roomForOne::add).build()));

        send(call, BODY);
        // Metro sends no fault from an endpoint without a WSDL.
        assertThrows(SeglException.class, () -> send(call, BODY));

        assertEquals(List.of("2500"), List.copyOf(raw.doses));
        assertEquals(Dev.CPR, roomForOne.remove().fields().get("cpr"));
    }

    private void publish(Object service, Responder responder) throws IOException {
        String address = JaxWsPorts.freeAddress();
        endpoint = JaxWsArchive.publish(service, address, SoapVersion.V1_1, false, responder);
        call = new Call().to(address);
    }

    private static void send(Call call, String body) {
        Dev.doctor(DgwsVersion.V1_0_1).call(call, body);
    }
}
