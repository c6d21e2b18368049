package dk.segl.tests;

import static dk.segl.tests.JaxWsArchive.attachments;
import static dk.segl.tests.JaxWsArchive.bytes;
import static dk.segl.tests.JaxWsArchive.readableOnce;
import static dk.segl.tests.support.Documents.NAMESPACE;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dk.segl.Call;
import dk.segl.ErrorCode;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.Response;
import dk.segl.SoapVersion;
import dk.segl.Spool;
import dk.segl.soap.Responder;
import dk.segl.soap.SoapErrors;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.tests.JaxWsArchive.Archive;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.Documents.Signing;
import dk.segl.tests.support.OpenFiles;
import dk.segl.tests.support.Repackager;
import dk.segl.tests.support.TestClock;
import jakarta.activation.DataHandler;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.Binding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Dispatch;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.StringReader;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The application gets what was sent and signed: with Apache CXF, and in tests-javax with Metro. */
class JaxWsDocumentsTest {
    /** Reads as base64, and is more than CXF keeps in memory. */
    private static final String LONG_VALUE = Base64.getEncoder().encodeToString(Documents.request(150_000));
    /** More than Segl or a stack keeps in memory. */
    private static final byte[] LARGE = Documents.request(2 << 20);

    private final JaxWsArchive.Bound archive = new JaxWsArchive.Bound();
    private final List<ErrorCode> refusals = new CopyOnWriteArrayList<>();
    private Responder responder = Documents.responder();
    private Endpoint endpoint;
    private String address;
    private Repackager path;

    @AfterEach
    void stop() {
        path.close();
        endpoint.stop();
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void documentsPassWholeWithTheStacksOwnMtom(SoapVersion soap, Signing signing) throws IOException {
        publish(archive, soap, true);
        assertExchanged(port(signing, true), signing);
        assertTrue(path.requestType.contains("xop+xml") && path.replyType.contains("xop+xml"));
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void documentsPassWholeWithAnothersMtom(SoapVersion soap, Signing signing) throws IOException {
        publish(archive, soap, false);
        path.inRequest = "document";
        path.inReply = "document";
        assertExchanged(port(signing, false), signing);
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void aStreamCanBeSentAndPassedBackUnread(SoapVersion soap, Signing signing) throws IOException {
        publish(archive, soap, true);
        Archive port = port(signing, true);
        for (int size : List.of(0, 102_401)) {
            assertArrayEquals(Documents.request(size), bytes(port.echo(readableOnce(Documents.request(size)))));
        }
    }

    @ParameterizedTest
    @MethodSource(Documents.TABLE)
    void soapWithAttachmentsKeepsItsPackaging(SoapVersion soap, Signing signing) throws IOException {
        publish(archive, soap, false);
        for (int size : List.of(0, 102_401)) {
            Archive port = port(signing, false);
            ((BindingProvider) port).getRequestContext().put(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS,
                new HashMap<>(Map.of("scan@archive", readableOnce(Documents.request(size)))));
            port.attach();

            Map<String, Object> reply = ((BindingProvider) port).getResponseContext();
            assertArrayEquals(Documents.request(size), archive.documents.remove());
            assertArrayEquals(Documents.reply(size),
                bytes(attachments(reply, MessageContext.INBOUND_MESSAGE_ATTACHMENTS).get("receipt@archive")));
            assertFalse((path.requestType + path.replyType).contains("xop"));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"LEVEL_5", "DGWS_1_1", "IDWS"})
    void aSignedValueThatIsMovedToAPartReachesBoundParameters(Signing signing) throws IOException {
        publish(archive, SoapVersion.V1_1, false);
        path.inRequest = "dose";
        path.inReply = "dose";
        for (String dose : List.of("2500", "true", LONG_VALUE)) {
            assertEquals(dose, port(signing, false).prescribe(dose));
            assertEquals(dose, archive.doses.remove());
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"LEVEL_5", "DGWS_1_1", "IDWS"})
    void aSignedValueThatIsMovedToAPartReachesThoseWhoReadTheXml(Signing signing) throws IOException {
        JaxWsArchive.Raw raw = new JaxWsArchive.Raw();
        publish(raw, SoapVersion.V1_1, false);
        path.inRequest = "dose";
        path.inReply = "dose";
        for (String dose : List.of("2500", "true", LONG_VALUE)) {
            assertEquals(dose, dispatch(signing, JaxWsArchive.withDose("Prescribe", dose)));
            assertEquals(dose, raw.doses.remove());
        }
    }

    /** JAXB drops the next text after an {@code xop:Include} in an element that it does not know. */
    @Test
    void aMovedValueCannotHideTheOneAfterIt() throws IOException {
        publish(archive, SoapVersion.V1_1, false);
        path.inRequest = "newer";
        for (String value : List.of("true", LONG_VALUE)) {
            String body = JaxWsArchive.withDose("Prescribe", "2500");
            dispatch(Signing.DGWS_1_1, body.replace("<dose>", "<newer>" + value + "</newer><dose>"));
            assertEquals("2500", archive.doses.remove());
        }
    }

    @Test
    void partsAreNotPutBackInAPackageThatDoesNotDeclareXop() throws IOException {
        publish(archive, SoapVersion.V1_1, false);
        Archive port = port(Signing.DGWS_1_1, false);
        path.declaresXop = false;

        path.inRequest = "dose";
        assertThrows(WebServiceException.class, () -> port.prescribe("2500"));
        assertEquals(List.of(ErrorCode.SIGNATURE_INVALID), refusals);
        assertTrue(archive.doses.isEmpty());

        path.inRequest = null;
        path.inReply = "dose";
        RuntimeException thrown = assertThrows(RuntimeException.class, () -> port.prescribe("2500"));
        assertEquals(ErrorCode.SIGNATURE_INVALID, SoapErrors.find(thrown).orElseThrow().code());
    }

    @ParameterizedTest
    @EnumSource
    void aLargeStreamStaysAPartAndLeavesNoFile(Signing signing) throws IOException {
        OpenFiles files = new OpenFiles(ProcessHandle.current());
        publish(archive, SoapVersion.V1_2, true);
        assertArrayEquals(LARGE, bytes(port(signing, true).echo(readableOnce(LARGE))));
        assertTrue(path.requestSize < LARGE.length + 20_000, "base64 would be a third longer");
        assertEquals(0, files.count());
    }

    @ParameterizedTest
    @EnumSource
    void aCallsOwnSpoolReachesTheService(Signing signing) throws IOException {
        publish(archive, SoapVersion.V1_1, true);
        try (Spool scan = Spool.fromAttachment(new ByteArrayInputStream(LARGE))) {
            Call call = signing.call().spooledAttachment("scan@archive", "image/tiff", scan);
            new SosiClientHandler(signing.session(), call).addTo(port(signing, true)).attach();
        }
        assertArrayEquals(LARGE, archive.documents.remove());
    }

    /** CXF has never taken both in a signed message. */
    @ParameterizedTest
    @EnumSource
    void metrosOwnPartsGoBesideThoseOfTheCallAndTheReply(Signing signing) throws IOException {
        byte[] note = Documents.request(100);
        responder = responder.replies(caller -> caller.reply().attachment("note@archive", "image/png", note))
            .acceptTokens(caller -> caller.reply().attachment("note@archive", "image/png", note));
        publish(archive, SoapVersion.V1_1, true);
        assumeTrue(signing == Signing.UNSIGNED || JaxWsPorts.isMetro());
        Call call = signing.call().attachment("note@journal", "image/png", note);
        Archive port = new SosiClientHandler(signing.session(), call).addTo(port(signing, true));

        assertArrayEquals(Documents.request(9000), bytes(port.echo(readableOnce(Documents.request(9000)))));

        Map<String, Object> reply = ((BindingProvider) port).getResponseContext();
        assertArrayEquals(note, archive.notes.remove());
        assertArrayEquals(note,
            bytes(attachments(reply, MessageContext.INBOUND_MESSAGE_ATTACHMENTS).get("note@archive")));
    }

    @ParameterizedTest
    @EnumSource(names = {"LEVEL_5", "DGWS_1_1", "IDWS"})
    void aLogOfWhatIsSentLeavesALargeStreamWhole(Signing signing) throws IOException, InterruptedException {
        OpenFiles files = new OpenFiles(ProcessHandle.current());
        publish(archive, SoapVersion.V1_1, false);
        Archive port = port(signing, false);
        Binding binding = ((BindingProvider) port).getBinding();
        var chain = new ArrayList<>(binding.getHandlerChain());
        chain.add(new Outbound(message -> message.writeTo(OutputStream.nullOutputStream())));
        binding.setHandlerChain(chain);
        ((BindingProvider) port).getRequestContext().put(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS,
            new HashMap<>(Map.of("scan@archive", readableOnce(LARGE))));

        String usual = System.setProperty("segl.parts.seconds", "3");
        try {
            port.attach();
        } finally {
            System.setProperty("segl.parts.seconds", usual);
        }

        assertArrayEquals(LARGE, archive.documents.remove());
        assertArrayEquals(Documents.reply(LARGE.length), bytes(attachments(
            ((BindingProvider) port).getResponseContext(), MessageContext.INBOUND_MESSAGE_ATTACHMENTS)
            .get("receipt@archive")));
        while (files.count() > 0) {
            Thread.sleep(50);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aRepeatedCallNeverSendsAStreamThatIsUsedUp(Signing signing) throws IOException {
        TestClock clock = new TestClock();
        responder = new Responder(Provider.builder(Dev.FEDERATION).address(Documents.ADDRESS).signsReceipts()
            .audience(Citizens.AUDIENCE).maxCardAge(Duration.ofHours(1)).freshness(Duration.ofHours(3)).clock(clock)
            .policy(new Policy().acceptTokens(true)).build())
            .signer(Dev.SERVICE_KEY).card(Dev::servicesCard).acceptTokens();
        publish(archive, SoapVersion.V1_1, true);
        Archive port = port(signing, true);
        Function<Supplier<DataHandler>, DataHandler> repeated = documents -> SoapErrors.repeatOnFreshCard(() -> {
            clock.setAhead(Duration.ofHours(refusals.isEmpty() ? 2 : 0));
            return port.echo(documents.get());
        });

        assertArrayEquals(LARGE, bytes(repeated.apply(() -> readableOnce(LARGE))));
        assertEquals(List.of(signing == Signing.IDWS ? ErrorCode.TOKEN_EXPIRED : ErrorCode.CARD_TOO_OLD), refusals);

        refusals.clear();
        DataHandler same = readableOnce(LARGE);
        RuntimeException thrown = assertThrows(RuntimeException.class, () -> repeated.apply(() -> same));
        assertEquals(ErrorCode.INVALID_ARGUMENT, SoapErrors.find(thrown).orElseThrow().code());
    }

    @Test
    void aSignedPartThatIsChangedOnTheWayIsRefused() throws IOException {
        publish(archive, SoapVersion.V1_1, true);
        path.damagesRequest = true;
        Archive port = port(Signing.DGWS_1_1, true);
        assertThrows(WebServiceException.class, () -> port.exchange(LARGE));
        assertEquals(List.of(ErrorCode.SIGNATURE_INVALID), refusals);
        assertTrue(archive.documents.isEmpty());
    }

    @ParameterizedTest
    @EnumSource
    void attachmentsOverTheLimitAreRefused(SoapVersion soap) throws IOException {
        responder = new Responder(Provider.builder(Dev.FEDERATION).maxAttachmentsSize(LARGE.length - 1).build());
        publish(archive, soap, true);
        Archive port = port(Signing.UNSIGNED, true);
        assertTrue(assertThrows(SOAPFaultException.class, () -> port.exchange(LARGE)).getMessage()
            .contains("max_attachments_size"));
        assertEquals(List.of(ErrorCode.LIMIT_EXCEEDED), refusals);
    }

    /** The white space is signed too, and a stack may drop it when it copies a message. */
    @Test
    void aSignedBodyMayBeIndentedAroundAPart() throws IOException {
        publish(archive, SoapVersion.V1_1, true);
        String body = "\n <a:Exchange xmlns:a='" + NAMESPACE + "'>\n <!-- A scan --><a:document><Include href='cid:1' "
            + "xmlns='http://www.w3.org/2004/08/xop/include'/></a:document>\n </a:Exchange>\n";
        Signing.LEVEL_5.session().call(Signing.LEVEL_5.call().to(address).attachment("1", "image/png", LARGE), body);
        assertArrayEquals(LARGE, archive.documents.remove());
    }

    @Test
    void whatAnEarlierHandlerChangesIsSigned() throws IOException {
        publish(archive, SoapVersion.V1_1, true);
        Archive port = port(Signing.DGWS_1_1, true);
        Binding binding = ((BindingProvider) port).getBinding();
        var chain = new ArrayList<>(binding.getHandlerChain());
        chain.add(0,
            new Outbound(message -> message.getSOAPPart().getElementsByTagName("dose").item(0).setTextContent("5000")));
        binding.setHandlerChain(chain);
        assertEquals("5000", port.prescribe("2500"));
    }

    private interface Step {
        void take(SOAPMessage message) throws IOException, SOAPException;
    }

    private record Outbound(Step step) implements SOAPHandler<SOAPMessageContext> {
        @Override
        public boolean handleMessage(SOAPMessageContext context) {
            if ((Boolean) context.get(MessageContext.MESSAGE_OUTBOUND_PROPERTY)) {
                assertDoesNotThrow(() -> step.take(context.getMessage()));
            }
            return true;
        }

        @Override
        public boolean handleFault(SOAPMessageContext context) {
            return true;
        }

        @Override
        public void close(MessageContext context) {}

        @Override
        public Set<QName> getHeaders() {
            return Set.of();
        }
    }

    private void assertExchanged(Archive port, Signing signing) {
        for (int size : Documents.SIZES) {
            byte[] reply = port.exchange(Documents.request(size));
            assertArrayEquals(Documents.request(size), archive.documents.remove(), "the request of " + size);
            assertArrayEquals(Documents.reply(size), reply, "the reply of " + size);
        }
        Response response = (Response) ((BindingProvider) port).getResponseContext().get(SosiClientHandler.RESPONSE);
        assertEquals(signing != Signing.UNSIGNED, response.signer().isPresent());
    }

    private void publish(Object service, SoapVersion soap, boolean mtom) throws IOException {
        address = JaxWsPorts.freeAddress();
        endpoint = JaxWsArchive.publish(service, address, soap, mtom,
            responder.onRefusal(refused -> refusals.add(refused.code())));
        path = new Repackager(address);
    }

    /** The call names no action, so the handler must find the port's. */
    private Archive port(Signing signing, boolean mtom) throws IOException {
        Archive port = Service.create(URI.create(address + "?wsdl").toURL(), new QName(NAMESPACE, "ArchiveService"))
            .getPort(Archive.class, new MTOMFeature(mtom));
        ((BindingProvider) port).getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, path.address());
        return new SosiClientHandler(signing.session(), signing.call()).addTo(port);
    }

    /** Gives the dose in the reply, as one who reads the XML sees it. */
    private String dispatch(Signing signing, String body) {
        QName name = new QName(NAMESPACE, "Client");
        Service service = Service.create(name);
        service.addPort(name, JaxWsArchive.binding(SoapVersion.V1_1), path.address());
        Dispatch<Source> port = service.createDispatch(name, Source.class, Service.Mode.PAYLOAD);
        Call call = signing.call().action("urn:archive:Prescribe");
        new SosiClientHandler(signing.session(), call).addTo(port);
        return JaxWsArchive.dose(port.invoke(new StreamSource(new StringReader(body))));
    }
}
