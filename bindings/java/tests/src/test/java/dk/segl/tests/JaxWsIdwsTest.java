package dk.segl.tests;

import static dk.segl.tests.JaxWsPorts.AWKWARD_TEXT;
import static dk.segl.tests.support.Citizens.AUDIENCE;
import static dk.segl.tests.support.Citizens.CHILD;
import static dk.segl.tests.support.Citizens.MOTHER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dk.segl.Call;
import dk.segl.CardOrTokenCaller;
import dk.segl.DgwsVersion;
import dk.segl.Dialect;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.Response;
import dk.segl.SignerRule;
import dk.segl.SoapVersion;
import dk.segl.Token;
import dk.segl.soap.Responder;
import dk.segl.soap.SoapErrors;
import dk.segl.soap.jakarta.SosiClientHandler;
import dk.segl.soap.jakarta.SosiServerHandler;
import dk.segl.tests.JaxWsHeadersTest.Block;
import dk.segl.tests.JaxWsPorts.UnknownPatient;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Documents;
import dk.segl.tests.support.TestClock;
import jakarta.annotation.Resource;
import jakarta.jws.HandlerChain;
import jakarta.jws.Oneway;
import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.Holder;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceFeature;
import jakarta.xml.ws.WebServiceProvider;
import jakarta.xml.ws.soap.AddressingFeature;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.w3c.dom.Element;

/** IDWS through the handlers: with Apache CXF, and in tests-javax with Metro. */
public class JaxWsIdwsTest {
    private static final String WSSE =
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
    private static final String SBF = "urn:liberty:sb";
    private static final Call CALL = new Call().to(Documents.ADDRESS).provider(Dev.SERVICE);

    private final Counter counter = new Counter();
    private final TestClock clock = new TestClock();
    private final List<ErrorCode> refusals = new CopyOnWriteArrayList<>();
    private final Provider provider = Provider.builder(Dev.FEDERATION).address(Documents.ADDRESS).audience(AUDIENCE)
        .operation("{urn:medicine}Read", new Policy().patientElement("{}patient")).clock(clock).build();
    private final Responder forCards =
        new Responder(provider).signer(Dev.SERVICE_KEY).onRefusal(refused -> refusals.add(refused.code()));
    private Endpoint endpoint;
    private String address;

    @WebService(name = "Cards", targetNamespace = "urn:medicine")
    public interface Cards {
        @WebMethod(operationName = "Read", action = "urn:medicine:Read")
        String view(@WebParam(name = "patient") String patient, @WebParam(name = "text") String text)
            throws UnknownPatient;

        @Oneway
        @WebMethod(operationName = "Note", action = "urn:medicine:Note")
        void remark(@WebParam(name = "text") String text);

        /** As it is generated from a Liberty contract, which declares the headers. */
        @WebMethod(operationName = "Find", action = "urn:medicine:Find")
        @SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
        @WebResult(name = "Found", targetNamespace = "urn:medicine")
        String find(@WebParam(name = "Find", targetNamespace = "urn:medicine") String text,
            @WebParam(name = "Security", targetNamespace = WSSE, header = true, mode = WebParam.Mode.INOUT)
            Holder<Block> security,
            @WebParam(name = "Framework", targetNamespace = SBF, header = true, mode = WebParam.Mode.INOUT)
            Holder<Block> framework);

        @WebMethod(operationName = "Order", action = "urn:medicine:Order")
        @SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
        @WebResult(name = "Ordered", targetNamespace = "urn:medicine")
        String order(@WebParam(name = "Order", targetNamespace = "urn:medicine") String text,
            @WebParam(name = "Pharmacy", targetNamespace = "urn:medicine", header = true) String pharmacy);
    }

    @HandlerChain(file = "/handlers.xml")
    @WebService(endpointInterface = "dk.segl.tests.JaxWsIdwsTest$Cards", targetNamespace = "urn:medicine",
        serviceName = "CardsService", portName = "CardsPort")
    public static class Counter implements Cards {
        final BlockingQueue<CardOrTokenCaller> callers = new LinkedBlockingQueue<>();

        @Resource
        private WebServiceContext context;

        @Override
        public String view(String patient, String text) throws UnknownPatient {
            remark(text);
            if (text.isEmpty()) {
                throw new UnknownPatient("no such patient", "nobody");
            }
            return text;
        }

        @Override
        public void remark(String text) {
            callers.add(SosiServerHandler.cardOrTokenCaller(context));
        }

        /** Unless it clears the holders, it sends the request's headers back. */
        @Override
        public String find(String text, Holder<Block> security, Holder<Block> framework) {
            String version = framework.value.attributes.get(new QName("version"));
            if (text.equals("clear")) {
                security.value = null;
                framework.value = null;
            }
            return version;
        }

        @Override
        public String order(String text, String pharmacy) {
            return text + " at " + pharmacy;
        }
    }

    /** Sends the body back. */
    @HandlerChain(file = "/handlers.xml")
    @WebServiceProvider(targetNamespace = "urn:medicine", serviceName = "EchoService", portName = "EchoPort")
    public static class Echo implements jakarta.xml.ws.Provider<Source> {
        @Override
        public Source invoke(Source request) {
            return request;
        }
    }

    @AfterEach
    void stop() {
        if (endpoint != null) {
            endpoint.stop();
        }
    }

    @ParameterizedTest
    @CsvSource({"LIBERTY,false", "LIBERTY,true", "XUA,false", "XUA,true"})
    void signaturesSurviveInBothDialects(Dialect dialect, boolean hasAddressing) throws Exception {
        Cards port = publish(dialect, forCards.acceptTokens(), new AddressingFeature(hasAddressing));
        new SosiClientHandler(Citizens.mother(), CALL).addTo(port);
        for (String text : List.of(AWKWARD_TEXT, AWKWARD_TEXT.repeat(6_000))) {
            assertEquals(text, port.view(MOTHER, text));
            CardOrTokenCaller caller = counter.callers.remove();
            Response response =
                (Response) ((BindingProvider) port).getResponseContext().get(SosiClientHandler.RESPONSE);
            assertEquals(List.of(MOTHER, dialect, dialect, Dev.SERVICE_KEY.certificate()),
                List.of(caller.token().orElseThrow().cpr().orElseThrow(), caller.headers().dialect().orElseThrow(),
                    response.headers().dialect().orElseThrow(), response.signer().orElseThrow()));
        }
        port.remark("x");
        assertTrue(counter.callers.take().mayActFor(MOTHER));

        new SosiClientHandler(Dev.doctor(DgwsVersion.V1_0_1), CALL).addTo(port).view(CHILD, "x");
        assertEquals(4, counter.callers.remove().cardCaller().orElseThrow().level());
    }

    /** No stack reads the reply before Segl does, so it is the bytes on the wire that verify. */
    @ParameterizedTest
    @CsvSource({"LIBERTY,false", "LIBERTY,true", "XUA,false", "XUA,true"})
    void theBytesThatTheServiceSendsVerify(Dialect dialect, boolean mtom) throws Exception {
        String trace = "<t:Trace xmlns:t='urn:medicine'>7</t:Trace>";
        publish(dialect, forCards.acceptTokens(caller -> caller.reply().header(trace)), new MTOMFeature(mtom));
        String body = "<m:Read xmlns:m='urn:medicine'><patient>" + MOTHER + "</patient><text>"
            + "a&#13;\nø".repeat(30_000) + "</text></m:Read>";
        Message request = CALL.dialect(dialect).action("urn:medicine:Read")
            .wrapWithToken(Citizens.mother().token(), body).finish(Dev.SYSTEM_KEY);
        HttpResponse<byte[]> answer = post(request.contentType(), request.bytes());

        assertTrue(request.readReply(answer.statusCode(), input(answer), Dev.FEDERATION).signer().isPresent());
        assertTrue(answer.body().length > 100_000 && new String(answer.body(), UTF_8).contains(">7</t:Trace>"));
    }

    /** Another stack made it, and its signatures cover namespaces that it does not use. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aRealCallIsAnswered(boolean mtom) throws Exception {
        Path cases = Path.of(System.getProperty("segl.cases"));
        assumeTrue(System.getenv("SEGL_SHARED") != null && Files.exists(cases.resolve("real_x1.xml")));
        Path trust = Path.of(System.getenv("SEGL_SHARED"), "corpus/federations/idws-reference.toml");
        Provider hello = Provider.builder(Federation.load(trust)).policyFile(cases.resolve("real_x1-policy.toml"))
            .clock(Clock.fixed(Instant.parse("2018-09-10T09:57:59Z"), ZoneOffset.UTC)).build();
        address = JaxWsPorts.freeAddress();
        endpoint = JaxWsArchive.publish(new Echo(), address, SoapVersion.V1_2, mtom,
            new Responder(hello).signer(Dev.SERVICE_KEY).withoutOperationCheck().acceptTokens());

        HttpResponse<byte[]> answer =
            post("application/soap+xml; charset=utf-8", Files.readAllBytes(cases.resolve("real_x1.xml")));

        assertEquals(Optional.of(Dialect.XUA),
            Dev.FEDERATION.verifyResponse(input(answer), Dev.SERVICE, Instant.now()).headers().dialect());
    }

    @ParameterizedTest
    @CsvSource({"clear,false", "keep,false", "clear,true", "keep,true"})
    void aLibertyContractMayDeclareTheHeadersItself(String text, boolean mtom) throws Exception {
        Cards port = publish(Dialect.LIBERTY, forCards.acceptTokens(), new MTOMFeature(mtom));
        new SosiClientHandler(Citizens.mother(), CALL).addTo(port);
        Holder<Block> security = new Holder<>();
        Holder<Block> framework = new Holder<>();
        // The second call has the first reply's headers in its holders.
        for (int call = 0; call < 2; call++) {
            assertEquals("2.0", port.find(text, security, framework));
            assertEquals(List.of("Timestamp", "BinarySecurityToken", "Signature"),
                security.value.content.stream().map(Element::getLocalName).toList());
            assertEquals("2.0", framework.value.attributes.get(new QName("version")));
        }
    }

    @ParameterizedTest
    @CsvSource({"LIBERTY,false", "LIBERTY,true", "XUA,false", "XUA,true"})
    void anUnsignedHeaderDoesNotReachTheOperation(Dialect dialect, boolean mtom) throws Exception {
        publish(dialect, forCards.acceptTokens(), new MTOMFeature(mtom));
        Call call = CALL.dialect(dialect).action("urn:medicine:Order");
        String added = "<Pharmacy xmlns='urn:medicine'>another</Pharmacy>";
        Call withHeader = call.header("<Pharmacy xmlns='urn:medicine'>hers</Pharmacy>");

        assertEquals("pills at null", order(call, "</\\w+:Header>", added + "$0"));
        assertEquals("pills at hers", order(withHeader, "</\\w+:Header>", added + "$0"));
        assertEquals("pills at hers", order(withHeader, "<\\w+:Header>", "$0 <!-- first -->" + added));
    }

    @ParameterizedTest
    @EnumSource(Dialect.class)
    void faultsReachTheClient(Dialect dialect) throws Exception {
        Cards port = publish(dialect, forCards.acceptTokens());
        new SosiClientHandler(Citizens.mother(), CALL).addTo(port);
        SOAPFaultException refused = assertThrows(SOAPFaultException.class, () -> port.view(CHILD, "x"));
        assertEquals("not_represented",
            refused.getFault().getElementsByTagNameNS(SBF, "faultcode").item(0).getTextContent());
        assertEquals(List.of(ErrorCode.NOT_REPRESENTED), refusals);
        assertNull(counter.callers.peek());

        assertEquals("nobody", assertThrows(UnknownPatient.class, () -> port.view(MOTHER, "")).getFaultInfo());
        new SosiClientHandler(Citizens.mother(), CALL.provider(SignerRule.of("44444444", "Other"))).addTo(port);
        RuntimeException another = assertThrows(RuntimeException.class, () -> port.view(MOTHER, "x"));
        assertEquals(ErrorCode.REPLY_MISMATCH, SoapErrors.find(another).orElseThrow().code());
    }

    @ParameterizedTest
    @EnumSource(Dialect.class)
    void aNewTokenIsFetchedForTheRepeatedCall(Dialect dialect) throws Exception {
        IdwsSession session = Citizens.session(MOTHER, IdwsDraft.of(MOTHER, AUDIENCE));
        Token first = session.token();
        Cards port = new SosiClientHandler(session, CALL).addTo(publish(dialect, forCards.acceptTokens()));
        assertEquals("x", SoapErrors.repeatOnFreshCard(() -> {
            clock.setAhead(Duration.ofHours(refusals.isEmpty() ? 2 : 0));
            return port.view(MOTHER, "x");
        }));
        assertEquals(List.of(ErrorCode.TOKEN_EXPIRED), refusals);
        assertNotEquals(first.unverified().orElseThrow().id(), counter.callers.remove().token().orElseThrow().id());
    }

    @Test
    void noTokenReachesAServiceThatHasNotAskedForTokens() throws Exception {
        Cards port = new SosiClientHandler(Citizens.mother(), CALL).addTo(publish(Dialect.LIBERTY, forCards));
        assertThrows(SOAPFaultException.class, () -> port.view(MOTHER, "x"));
        assertEquals(List.of(ErrorCode.CARD_INVALID), refusals);
        assertNull(counter.callers.peek());
    }

    @Test
    void anOperationThatAsksForACardGetsNoToken() throws Exception {
        JaxWsPorts.Pharmacy pharmacy = new JaxWsPorts.Pharmacy();
        address = JaxWsPorts.freeAddress();
        endpoint = JaxWsArchive.publish(pharmacy, address, SoapVersion.V1_1, false, Documents.responder());
        JaxWsPorts.Medicine port = new SosiClientHandler(Citizens.mother(), CALL).addTo(JaxWsPorts.port(address));
        assertTrue(assertThrows(SOAPFaultException.class, () -> port.read("x")).getMessage().contains("ID card"));
        assertTrue(pharmacy.callers.isEmpty());
    }

    private Cards publish(Dialect dialect, Responder responder, WebServiceFeature... features) throws IOException {
        address = JaxWsPorts.freeAddress();
        JaxWsPorts.responder = responder;
        SoapVersion soap = dialect == Dialect.XUA ? SoapVersion.V1_2 : SoapVersion.V1_1;
        endpoint = Endpoint.create(JaxWsArchive.binding(soap), counter, features);
        endpoint.publish(address);
        return Service.create(URI.create(address + "?wsdl").toURL(), new QName("urn:medicine", "CardsService"))
            .getPort(Cards.class, features);
    }

    /** Changes the call after it is signed. */
    private String order(Call call, String pattern, String replacement) throws IOException, InterruptedException {
        Message request = call.wrapWithToken(Citizens.mother().token(), "<Order xmlns='urn:medicine'>pills</Order>")
            .finish(Dev.SYSTEM_KEY);
        String changed = new String(request.bytes(), UTF_8).replaceFirst(pattern, replacement);
        assertTrue(changed.contains("another"));
        Input reply = input(post(request.contentType(), changed.getBytes(UTF_8)));
        return Envelope.parse(reply).body().replaceAll("<[^>]*>", "");
    }

    private HttpResponse<byte[]> post(String type, byte[] body) throws IOException, InterruptedException {
        HttpRequest request = HttpRequest.newBuilder(URI.create(address)).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", type).POST(HttpRequest.BodyPublishers.ofByteArray(body)).build();
        return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofByteArray());
    }

    private static Input input(HttpResponse<byte[]> answer) {
        return Input.of(answer.body()).contentType(answer.headers().firstValue("Content-Type").orElseThrow());
    }
}
