package dk.segl.tests;

import static dk.segl.tests.support.Documents.NAMESPACE;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Call;
import dk.segl.ErrorCode;
import dk.segl.SoapVersion;
import dk.segl.soap.SoapErrors;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.tests.JaxWsArchive.Archive;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.Documents.Signing;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.xml.namespace.QName;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What only Apache CXF does: it keeps large parts in files, and chooses the packaging before a handler runs. */
class CxfTest {
    private static final byte[] DOCUMENT = Documents.request(200_000);

    private final JaxWsArchive.Bound archive = new JaxWsArchive.Bound();
    private final List<Integer> filesAtRefusal = new CopyOnWriteArrayList<>();
    private EndpointImpl endpoint;
    private String address;

    @TempDir
    private Path parts;

    @BeforeEach
    void start() throws IOException {
        address = JaxWsPorts.freeAddress();
        endpoint = (EndpointImpl) JaxWsArchive.publish(archive, address, SoapVersion.V1_1, true,
            Documents.responder().onRefusal(refused -> filesAtRefusal.add(files())));
        endpoint.getServer().getEndpoint().put("attachment-directory", parts.toFile());
    }

    @AfterEach
    void stop() {
        endpoint.stop();
    }

    @Test
    void aPartStaysInItsFileUntilTheServiceHasReadIt() throws IOException {
        List<Integer> filesAfterHandler = new CopyOnWriteArrayList<>();
        endpoint.getService().getInInterceptors().add(new AbstractPhaseInterceptor<Message>(Phase.POST_PROTOCOL) {
            @Override
            public void handleMessage(Message message) {
                filesAfterHandler.add(files());
            }
        });
        for (Signing signing : Signing.values()) {
            new SosiClientHandler(signing.session(), signing.call()).addTo(port(true)).exchange(DOCUMENT);
            assertArrayEquals(DOCUMENT, archive.documents.remove());
            assertEquals(0, files(), signing.name());
        }
        assertEquals(List.of(1, 1, 1, 1), filesAfterHandler);
    }

    @Test
    void aPartThatIsPutBackLeavesNoFile() {
        String body = "<a:Exchange xmlns:a='" + NAMESPACE + "'><a:document><Include href='cid:1@archive' "
            + "xmlns='http://www.w3.org/2004/08/xop/include'/></a:document><after>text</after></a:Exchange>";
        Call call = Signing.LEVEL_5.call().to(address).attachment("1@archive", "image/png", DOCUMENT);
        Signing.LEVEL_5.session().call(call, body);

        assertArrayEquals(DOCUMENT, archive.documents.remove());
        assertEquals(0, files());
    }

    @Test
    void aRefusedRequestLeavesNoFile() throws IOException {
        Archive withoutCard = port(true);
        assertThrows(SOAPFaultException.class, () -> withoutCard.exchange(DOCUMENT));
        assertEquals(List.of(1), filesAtRefusal);
        assertEquals(0, files());
    }

    @Test
    void anAttachmentThatCxfWouldDropStopsTheCall() throws IOException {
        Call call = new Call().attachment("scan@archive", "image/png", DOCUMENT);
        Archive plain = new SosiClientHandler(Signing.UNSIGNED.session(), call).addTo(port(false));
        RuntimeException thrown = assertThrows(RuntimeException.class, plain::attach);
        assertEquals(ErrorCode.INVALID_ARGUMENT, SoapErrors.find(thrown).orElseThrow().code());
        assertTrue(archive.documents.isEmpty());

        new SosiClientHandler(Signing.UNSIGNED.session(), call).addTo(port(true)).attach();
        assertArrayEquals(DOCUMENT, archive.documents.remove());
    }

    private Archive port(boolean mtom) throws IOException {
        return Service.create(URI.create(address + "?wsdl").toURL(), new QName(NAMESPACE, "ArchiveService"))
            .getPort(Archive.class, new MTOMFeature(mtom));
    }

    private int files() {
        return parts.toFile().list().length;
    }
}
