package dk.segl.tests;

import static dk.segl.tests.JaxWsPorts.AWKWARD_TEXT;
import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Addressing;
import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Hsuid;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.Response;
import dk.segl.SeglException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.SignerRule;
import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import dk.segl.soap.SoapErrors;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import dk.segl.tests.support.TestClock;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.WebServiceFeature;
import jakarta.xml.ws.soap.AddressingFeature;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPBinding;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The handlers in a real stack: Apache CXF, and in tests-javax Metro. */
class JaxWsTest {
    private static final Call CALL = new Call().provider(Dev.SERVICE);

    private final JaxWsPorts.Pharmacy pharmacy = new JaxWsPorts.Pharmacy();
    private final TestClock clock = new TestClock();
    private final List<ErrorCode> refusals = new CopyOnWriteArrayList<>();
    private Endpoint endpoint;
    private String address;

    @AfterEach
    void stop() {
        endpoint.stop();
    }

    @ParameterizedTest
    @ValueSource(strings = {SOAPBinding.SOAP11HTTP_BINDING, SOAPBinding.SOAP12HTTP_BINDING})
    void signaturesSurviveBothStacksInEveryVersion(String binding) throws Exception {
        publish(binding);
        JaxWsPorts.Medicine port = new SosiClientHandler().addTo(JaxWsPorts.port(address));
        assertSigned(port, DgwsVersion.V1_0_1, CALL, 4, false);
        assertSigned(port, DgwsVersion.V1_0_1, CALL.level5().requireReceipt(), 5, true);
        assertSigned(port, DgwsVersion.V1_1, CALL, 4, true);
    }

    @Test
    void theStacksOwnAddressingIsNotRepeated() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING, new AddressingFeature());
        JaxWsPorts.Medicine port = new SosiClientHandler().addTo(JaxWsPorts.port(address, new AddressingFeature()));
        assertSigned(new SosiClientHandler().addTo(port), DgwsVersion.V1_1, CALL, 4, true);
    }

    @Test
    void eachSideWorksWithSeglsOwnBytes() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        // A carriage return in a signed value is lost by any writer that does not escape it.
        String body = "<m:Read xmlns:m='urn:medicine'><text>a&#13;\nb</text><!-- note --></m:Read>";
        Call call = CALL.to(address).action("urn:medicine:Read");
        assertTrue(Dev.doctor(DgwsVersion.V1_1).call(call, body).response().signer().isPresent());
        assertTrue(Dev.doctor(DgwsVersion.V1_0_1).call(call.level5(), body).body().contains("ReadResponse"));
    }

    @Test
    void usersShareAPortThroughSuppliers() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        ThreadLocal<DgwsVersion> current = new ThreadLocal<>();
        SosiClientHandler handler = new SosiClientHandler(() -> Dev.doctor(current.get()), () -> CALL);
        JaxWsPorts.Medicine port = handler.addTo(JaxWsPorts.port(address));
        for (DgwsVersion version : DgwsVersion.values()) {
            current.set(version);
            port.read("x");
            assertEquals(version, pharmacy.callers.take().card().version());
        }
    }

    @Test
    void aCardFromATokenIsLikeAnyOther() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        new SosiClientHandler(Idp.session(Idp.DOCTOR), CALL).addTo(JaxWsPorts.port(address)).read("x");
        assertEquals(Dev.CPR, pharmacy.callers.take().user().orElseThrow().cpr());
    }

    @Test
    void attachmentsPass() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_MTOM_BINDING);
        byte[] scan = new byte[100_000];
        Arrays.fill(scan, (byte) 0x89);
        for (DgwsVersion version : List.of(DgwsVersion.V1_0_1, DgwsVersion.V1_1)) {
            SosiClientHandler handler = new SosiClientHandler(Dev.doctor(version), CALL);
            assertArrayEquals(scan, handler.addTo(JaxWsPorts.port(address, new MTOMFeature())).copy(scan));
        }
    }

    @Test
    void aRefusedRequestNeverReachesTheService() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        JaxWsPorts.Medicine bare = JaxWsPorts.port(address);
        assertThrows(SOAPFaultException.class, () -> bare.read("x"));
        assertEquals(500, ((BindingProvider) bare).getResponseContext().get("jakarta.xml.ws.http.response.code"));
        try {
            bare.note("x");
        } catch (WebServiceException reportedByCxf) {
            // Metro's client says nothing of a one-way call's fate.
        }

        Session system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL)).signer(Dev.SYSTEM_KEY);
        SeglException error = assertCode(ErrorCode.SERVICE_FAULT,
            () -> system.call(new Call().to(address), "<m:Read xmlns:m='urn:medicine'/>"));
        assertEquals(Optional.of("security_level_failed"), ((ServiceFaultException) error).fault().dgwsCode());
        assertFalse(pharmacy.isReached);
        assertEquals(3, refusals.size());
    }

    @ParameterizedTest
    @CsvSource({"V1_1,false", "V1_1,true", "V1_2,false", "V1_2,true"})
    void aRefusedOneWayCallIsNotAccepted(SoapVersion soap, boolean hasAddressing) throws Exception {
        publish(JaxWsArchive.binding(soap), new AddressingFeature(hasAddressing));
        Session system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL)).signer(Dev.SYSTEM_KEY);
        Call call = new Call().to(address).action("urn:medicine:Note").soap(soap);
        Message note = (hasAddressing ? call.addressing(Addressing.V2005) : call)
            .wrap(system.card(), "<m:Note xmlns:m='urn:medicine'/>").finish();
        HttpRequest request = HttpRequest.newBuilder(URI.create(address)).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", note.contentType()).header("SOAPAction", "\"urn:medicine:Note\"")
            .POST(HttpRequest.BodyPublishers.ofByteArray(note.bytes())).build();

        HttpResponse<String> answer = HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());

        assertTrue(answer.statusCode() >= 400, "HTTP " + answer.statusCode());
        assertEquals(List.of(ErrorCode.LEVEL_TOO_LOW), refusals);
        assertFalse(pharmacy.isReached);
    }

    @ParameterizedTest
    @ValueSource(strings = {SOAPBinding.SOAP11HTTP_MTOM_BINDING, SOAPBinding.SOAP12HTTP_MTOM_BINDING})
    void faultsSurviveMtom(String binding) throws Exception {
        publish(binding, new MTOMFeature());
        Session system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL)).signer(Dev.SYSTEM_KEY);
        Session doctor = Dev.doctor(DgwsVersion.V1_1);
        JaxWsPorts.Medicine port =
            new SosiClientHandler(doctor, CALL).addTo(JaxWsPorts.port(address, new MTOMFeature()));
        SoapVersion soap = binding.equals(SOAPBinding.SOAP11HTTP_MTOM_BINDING) ? SoapVersion.V1_1 : SoapVersion.V1_2;
        Call call = CALL.to(address).action("urn:medicine:Read").soap(soap);
        String nobody = "<m:Read xmlns:m='urn:medicine'><text/></m:Read>";

        assertEquals("nobody", assertThrows(JaxWsPorts.UnknownPatient.class, () -> port.read("")).getFaultInfo());
        SeglException own = assertCode(ErrorCode.SERVICE_FAULT, () -> doctor.call(call, nobody));
        assertEquals("no such patient", ((ServiceFaultException) own).fault().text());
        SeglException refused = assertCode(ErrorCode.SERVICE_FAULT, () -> system.call(call, nobody));
        assertEquals(Optional.of("security_level_failed"), ((ServiceFaultException) refused).fault().dgwsCode());
    }

    @Test
    void aFaultSentAsARequestNeverReachesTheService() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        Message fault = Provider.builder(Dev.FEDERATION).build().refuse(ErrorCode.CARD_EXPIRED, "x").fault();
        HttpRequest request = HttpRequest.newBuilder(URI.create(address)).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", fault.contentType()).header("SOAPAction", "urn:medicine:Read")
            .POST(HttpRequest.BodyPublishers.ofByteArray(fault.bytes())).build();
        assertEquals(500, HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).statusCode());
        assertFalse(pharmacy.isReached);
    }

    @Test
    void anActionCannotRunAnOperationUnderAnothersPolicy() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        Session session = Dev.doctor(DgwsVersion.V1_0_1);
        Call delete = new Call().to(address).action("urn:medicine:Delete");
        for (String other : List.of("<Other xmlns='urn:medicine'/>", "<delete xmlns='urn:medicine'/>",
                "<DeleteRequest xmlns='urn:other'/>")) {
            assertCode(ErrorCode.SERVICE_FAULT, () -> session.call(delete, other));
        }
        assertFalse(pharmacy.isReached);
        assertTrue(session.call(delete, "<DeleteRequest xmlns='urn:medicine'>7</DeleteRequest>").body().contains("7"));
    }

    @Test
    void theServicesOwnFaultsAndOneWayCallsAreLeftAlone() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        JaxWsPorts.Medicine port =
            new SosiClientHandler(Dev.doctor(DgwsVersion.V1_0_1), CALL).addTo(JaxWsPorts.port(address));
        port.note("x");
        assertEquals(Optional.of("{urn:medicine}Note"), pharmacy.callers.take().operation());
        assertEquals("nobody", assertThrows(JaxWsPorts.UnknownPatient.class, () -> port.read("")).getFaultInfo());
    }

    @Test
    void aReplyFromAnotherProviderIsRefused() throws Exception {
        publish(SOAPBinding.SOAP11HTTP_BINDING);
        Call elsewhere = CALL.provider(SignerRule.of("44444444", "Other"));
        JaxWsPorts.Medicine port = JaxWsPorts.port(address);
        assertBehind(ErrorCode.INVALID_ARGUMENT, () -> new SosiClientHandler().addTo(port).read("x"));
        assertBehind(ErrorCode.REPLY_MISMATCH,
            () -> new SosiClientHandler(Dev.doctor(DgwsVersion.V1_1), elsewhere).addTo(port).read("x"));
    }

    @ParameterizedTest
    @CsvSource({SOAPBinding.SOAP11HTTP_BINDING + ",V1_0_1", SOAPBinding.SOAP11HTTP_BINDING + ",V1_1",
        SOAPBinding.SOAP12HTTP_BINDING + ",V1_0_1", SOAPBinding.SOAP12HTTP_BINDING + ",V1_1"})
    void aFresherCardIsFetchedForTheRepeatedCall(String binding, DgwsVersion version) throws Exception {
        publish(binding);
        Session session = Dev.client().build().session(Dev.DOCTOR.version(version)).signer(Dev.USER_KEY);
        String first = session.card().unverified().id();
        JaxWsPorts.Medicine port = new SosiClientHandler(session, CALL).addTo(JaxWsPorts.port(address));
        assertEquals("x", SoapErrors.repeatOnFreshCard(() -> {
            clock.setAhead(Duration.ofHours(refusals.isEmpty() ? 2 : 0));
            return port.read("x");
        }));
        assertEquals(List.of(ErrorCode.CARD_TOO_OLD), refusals);
        assertNotEquals(first, pharmacy.callers.take().card().id());
    }

    private void publish(String binding, WebServiceFeature... features) throws IOException {
        address = JaxWsPorts.freeAddress();
        Provider provider = Provider.builder(Dev.FEDERATION).address(address).signsReceipts().minimumLevel(4)
            .maxCardAge(Duration.ofHours(1)).freshness(Duration.ofHours(3)).clock(clock).build();
        JaxWsPorts.responder = new Responder(provider).signer(Dev.SERVICE_KEY).card(Dev::servicesCard)
            .operation("{urn:medicine}delete", "{urn:medicine}DeleteRequest")
            .onRefusal(refused -> refusals.add(refused.code()));
        endpoint = Endpoint.create(binding, pharmacy, features);
        endpoint.publish(address);
    }

    private void assertSigned(JaxWsPorts.Medicine port, DgwsVersion version, Call call, int level, boolean isSigned)
            throws Exception {
        BindingProvider binding = (BindingProvider) port;
        binding.getRequestContext().put(SosiClientHandler.SESSION, Dev.doctor(version));
        binding.getRequestContext().put(SosiClientHandler.CALL, call.hsuid(Hsuid.of("Journal").with("Note", "a\r\nb")));
        assertEquals(AWKWARD_TEXT, port.read(AWKWARD_TEXT));

        Caller caller = pharmacy.callers.take();
        Response response = (Response) binding.getResponseContext().get(SosiClientHandler.RESPONSE);
        assertEquals(List.of(Dev.CPR, version, level, isSigned, isSigned, "a\r\nb"),
            List.of(caller.user().orElseThrow().cpr(), caller.card().version(), caller.level(),
                caller.messageSigner().isPresent(), response.signer().isPresent(),
                caller.headers().hsuid().orElseThrow().get("Note").orElseThrow()));
    }

    private static void assertBehind(ErrorCode code, Executable call) {
        assertEquals(code, SoapErrors.find(assertThrows(RuntimeException.class, call)).orElseThrow().code());
    }
}
