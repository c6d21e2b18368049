package dk.segl.tests.spring;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.AnySession;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Hsuid;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Response;
import dk.segl.ServiceFaultException;
import dk.segl.SoapVersion;
import dk.segl.servlet.SeglFilter;
import dk.segl.tests.spring.Http.Answer;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Repackager;
import jakarta.servlet.ServletRequestWrapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** The filter on Tomcat, in front of stacks that know nothing of Segl. */
class FilterTest {
    private static final String CXF = "/cxf/archive";
    private static final Call CALL = new Call().to(Clinic.ADDRESS).action("urn:Read").provider(Dev.SERVICE);
    private static final String DONE = Dev.envelope("<Done/>");

    private static Clinic.Running clinic;
    private static Http http;

    /** The ways to call. */
    enum Kind {
        PLAIN, RECEIPT, DGWS_1_1, IDWS;

        AnySession session() {
            DgwsVersion version = this == DGWS_1_1 ? DgwsVersion.V1_1 : DgwsVersion.V1_0_1;
            return this == IDWS ? Citizens.mother() : Dev.doctor(version);
        }

        Call call(Call plain) {
            return this == RECEIPT ? plain.level5().requireReceipt() : plain;
        }

        Message request(String body) {
            return session().request(call(CALL), Input.of(Dev.envelope(body)));
        }

        Response check(Message request, Answer answer) {
            return session().readReply(request, answer.status(), answer.input());
        }
    }

    static Stream<Arguments> stacksAndKinds() {
        return Stream.of("/ws", CXF).flatMap(path -> Stream.of(Kind.values()).map(kind -> Arguments.of(path, kind)));
    }

    @BeforeAll
    static void start() throws IOException {
        Path policy = Files.writeString(Clinic.newFile("policy.toml"), """
            [operation."{urn:journal}Read"]
            actions = ["urn:Read"]
            """);
        clinic = Clinic.start(List.of(), "segl.policy-file=" + policy, "segl.max-attachments-size=1MB",
            "segl.key.file=" + Dev.FOLDER.resolve("provider.pem"), "segl.card.sts=" + Dev.STS,
            "segl.card.system=Medicinservice", "segl.card.care-provider=Apoteket",
            "segl.accept-tokens=true", "segl.audiences=" + Citizens.AUDIENCE,
            "segl.open=/cxf/archive?wsdl,/raw/schemas/*,/raw?xsd=*", "segl.unprotected=/raw/public/*");
        http = clinic.http();
    }

    @AfterAll
    static void stop() {
        clinic.close();
    }

    @ParameterizedTest
    @MethodSource("stacksAndKinds")
    void aCallIsServedAndItsReplySignedWhereDemanded(String path, Kind kind) {
        Message request = kind.request(Clinic.read("blå"));
        Answer answer = http.post(path, request);

        assertTrue(answer.body().contains((kind == Kind.IDWS ? Citizens.MOTHER : Dev.CPR) + " takes blå"));
        Response response = kind.check(request, answer);
        assertEquals(request.messageId(), response.headers().inResponseTo());
        assertEquals(kind != Kind.PLAIN, response.signer().isPresent());
    }

    @ParameterizedTest
    @MethodSource("stacksAndKinds")
    void aStacksFaultGetsTheHeadersToo(String path, Kind kind) {
        Message request = kind.request(Clinic.read("fail"));
        Answer answer = http.post(path, request);

        answer.assertFault("no such dose");
        assertEquals(request.messageId(), Envelope.parse(answer.input()).headers().inResponseTo());
        assertEquals(kind != Kind.PLAIN, answer.text().contains("SignatureValue"));
        assertEquals("no such dose",
            assertThrows(ServiceFaultException.class, () -> kind.check(request, answer)).fault().text());
    }

    @ParameterizedTest
    @MethodSource("stacksAndKinds")
    void aChangedCallNeverReachesTheStack(String path, Kind kind) {
        String signed = kind == Kind.PLAIN ? ">7170<" : ">2500<";
        String changed = text(kind.request(Clinic.read("2500"))).replace(signed, ">9999<");
        assertRefused("signature_invalid", () -> post(path, changed.getBytes(UTF_8), "text/xml"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/ws", CXF})
    void aSignedValueThatWasMovedToAnAttachmentIsPutBack(String path) throws IOException {
        try (Repackager proxy = new Repackager(http.url(path))) {
            proxy.inRequest = "Dose";
            Http detour = new Http(URI.create(proxy.address()).getPort());
            assertTrue(detour.post("/", Kind.DGWS_1_1.request(Clinic.read("2500"))).body().contains("takes 2500"));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/ws", CXF})
    void headersThatSeglReadsMayBeMarkedMustUnderstand(String path) {
        Message request = new Call().hsuid(Hsuid.of("Journal").withPatient("0202020000"))
            .wrap(Dev.doctorsCard(), Clinic.read("1")).finish();
        String marked = text(request).replaceAll("<(wsse:Security|medcom:Header|\\w+:HsuidHeader)(?=[ >])",
            "<$1 xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' e:mustUnderstand='1'");

        assertEquals(4, marked.split("mustUnderstand").length);
        assertTrue(post(path, marked.getBytes(UTF_8), "text/xml").body().contains("takes 1"));
    }

    @Test
    void anUnsignedHeaderOfAnIdwsCallIsTakenOut() {
        String added = text(Kind.IDWS.request(Clinic.read("1")))
            .replaceFirst("</(\\w+:)Header>", "<Consent xmlns='urn:journal'>yes</Consent></$1Header>");

        assertTrue(added.contains("Consent"));
        assertFalse(seenByServlet(added.getBytes(UTF_8), "text/xml").contains("Consent"));
    }

    @Test
    void theServletReadsUtf8WhateverWasSent() throws IOException {
        String request = text(Kind.PLAIN.request(Clinic.read("blå"))).replaceFirst("^<\\?xml[^>]*>", "");
        ByteArrayOutputStream zipped = new ByteArrayOutputStream();
        try (OutputStream zip = new GZIPOutputStream(zipped)) {
            zip.write(request.getBytes(UTF_8));
        }

        assertTrue(seenByServlet(request.getBytes(ISO_8859_1), "text/xml; charset=iso-8859-1").contains("blå"));
        assertTrue(seenByServlet(request.getBytes(UTF_16), "text/xml; charset=utf-16").contains("blå"));
        assertTrue(seenByServlet(zipped.toByteArray(), "text/xml", "Content-Encoding", "gzip").contains("blå"));
        for (String coding : List.of("br", "gzip", "gzip, gzip")) {
            assertRefused("Content-Encoding",
                () -> post("/raw", request.getBytes(UTF_8), "text/xml", "Content-Encoding", coding));
        }
    }

    @Test
    void aBodyIsNeverReadAsAForm() {
        byte[] request = Kind.PLAIN.request(Clinic.read("&amp;user=admin&amp;")).bytes();
        Clinic.script = (asked, response) -> response.getWriter().write(Dev.envelope("<Done>"
            + Collections.list(asked.getParameterNames()) + asked.getParts() + "</Done>"));

        assertTrue(post("/raw?page=1", request, "application/x-www-form-urlencoded").body().contains(">[page][]<"));
    }

    @Test
    void theCallerIsThePrincipal() {
        Clinic.script = (request, response) -> response.getWriter().write(Dev.envelope("<Done>"
            + List.of(request.getRemoteUser(), request.getAuthType(), request.isUserInRole("7170"),
                request.isUserInRole("5166"), SeglFilter.caller(request).system().name()) + "</Done>"));

        String body = http.post("/raw", Kind.PLAIN.request(Clinic.read("1"))).body();
        assertTrue(body.contains("[" + Dev.doctorsCard().unverified().id() + ", DGWS, true, false, Journal]"), body);
        http.post("/raw", Kind.IDWS.request(Clinic.read("1"))).assertFault("needs an ID card");
    }

    @Test
    void anActionOfAnotherOperationIsRefused() {
        byte[] request = Kind.PLAIN.request(Clinic.read("1")).bytes();

        assertRefused("not_authorised", () -> post(CXF, request, "text/xml", "SOAPAction", "urn:Delete"));
        assertRefused("not_authorised",
            () -> post(CXF, request, "text/xml", "SOAPAction", "urn:Read", "SOAPAction", "urn:Delete"));
    }

    @Test
    void onlyWhatIsListedPassesUnverified() {
        byte[] bare = Dev.envelope(Clinic.read("1")).getBytes(UTF_8);
        Clinic.script = (request, response) ->
            response.getWriter().print("read " + request.getInputStream().readAllBytes().length);

        assertTrue(http.get(CXF + "?WSDL").text().contains("wsdl:definitions"));
        assertEquals("read 0", http.send("GET", "/raw/schemas/a.xsd", bare).text());
        assertEquals("read 0", http.get("/raw?xsd=a.xsd").text());
        assertEquals("read " + bare.length, http.send("PUT", "/raw/public/a?b=c", bare).text());
        assertRefused("header_missing|card_missing", () -> post(CXF + "?wsdl", bare, "text/xml"));
        for (String path : List.of(CXF, CXF + "/Read?Dose=1", CXF + "/Read?wsdl", CXF + "?wsdl&Dose=1", "/patients",
                "/patients?wsdl", "/raw?xsd=1&Dose=1", "/raw/schemas/../x", "/raw/schemas/%2e%2e/x",
                "/raw/public/..;/x", "/raw/schemas/a?b", "/actuator/patients", "/actuator/health/../../raw")) {
            assertRefused("method_not_allowed", () -> http.get(path));
        }
        assertRefused("method_not_allowed", () -> http.send("PUT", CXF, Dev.request(), "Content-Type", "text/xml"));
    }

    @Test
    void tooLargeAnAttachmentIsRefused() {
        Message request = new Call().attachment("scan", "image/tiff", new byte[1_100_000])
            .wrap(Dev.doctorsCard(), "<Any/>").finish();
        assertRefused("limit_exceeded", () -> http.post("/raw", request));
    }

    @Test
    void springMvcGetsItsCallerAlsoInSoap12AndWithAnAttachment() {
        Message request = new Call().attachment("scan", "image/tiff", new byte[9]).wrap(Dev.doctorsCard(), "<Any/>")
            .finish();
        assertTrue(http.post("/mvc", request).body().contains("Åse"));

        Message newer = new Call().soap(SoapVersion.V1_2).wrap(Dev.doctorsCard(), "<Any/>").finish();
        Answer refused = http.post("/mvc/refuse", newer);
        assertEquals(400, refused.status());
        assertTrue(refused.type().startsWith("application/soap+xml"));
    }

    @Test
    void aOneWayCallGetsNoBody() {
        Message request = new Call().wrap(Dev.doctorsCard(), "<Delete xmlns='urn:journal'/>").finish();
        Answer answer = http.post(CXF, request);
        assertEquals(List.of(202, ""), List.of(answer.status(), answer.text()));
    }

    @Test
    void anApplicationsRefusalIsSentAsItsFault() throws IOException {
        Clinic.script = (request, response) -> {
            response.getWriter().write("secret");
            throw SeglFilter.caller(request).refuse(ErrorCode.NOT_AUTHORISED, "no");
        };
        for (String path : List.of("/ws", "/mvc/refuse", "/raw")) {
            Message request = new Call().wrap(Dev.doctorsCard(), "<Delete xmlns='urn:journal'/>").finish();
            assertEquals("not_authorized", http.post(path, request).assertFault("").dgwsCode().orElseThrow(), path);
            assertTrue(clinic.records(request.messageId().orElseThrow()).get(1).contains("call_refused"));
        }
    }

    @Test
    @ExtendWith(OutputCaptureExtension.class)
    void ofAnApplicationsRefusalOnlyTheCodeIsLogged(CapturedOutput output) throws IOException {
        Clinic.script = (request, response) -> {
            throw SeglFilter.caller(request).refuse(ErrorCode.NOT_REPRESENTED, "0909091234 is not your child");
        };
        http.post("/raw", Kind.PLAIN.request(Clinic.read("1"))).assertFault("0909091234");

        assertTrue(output.getAll().contains("not_represented"));
        assertFalse((output.getAll() + Files.readString(clinic.log())).contains("0909091234"));
    }

    @Test
    void http401Or403IsTheServicesRefusal() throws IOException {
        for (Clinic.Script script : List.<Clinic.Script>of(
                (request, response) -> response.sendError(401),
                (request, response) -> response.setStatus(403),
                (request, response) -> {
                    response.setStatus(403);
                    response.getWriter().write(DONE);
                })) {
            Clinic.script = script;
            Message request = Kind.PLAIN.request(Clinic.read("1"));
            http.post("/raw", request).assertFault("not_authorised");
            assertTrue(clinic.records(request.messageId().orElseThrow()).get(1).contains("call_refused"));
        }
    }

    @Test
    void whatIsNoSoapAnswerBecomesAFault() {
        Map<String, Clinic.Script> scripts = Map.of(
            "the service failed", (request, response) -> {
                response.getOutputStream().write("secret".repeat(100_000).getBytes(UTF_8));
                response.flushBuffer();
                throw new IllegalStateException("secret");
            },
            "HTTP 409", (request, response) -> response.sendError(409, "secret"),
            "HTTP 302", (request, response) -> response.sendRedirect("/secret"),
            "HTTP 404", (request, response) -> response.setStatus(404),
            "HTTP 200, is no SOAP envelope", (request, response) -> response.getWriter().write("{\"secret\": 1}"),
            "asynchronously", (request, response) -> request.startAsync(),
            "tried to answer", (request, response) -> ((ServletRequestWrapper) request).getRequest().startAsync());
        scripts.forEach((expected, script) -> {
            Clinic.script = script;
            assertUnanswered("/raw", expected);
        });
        assertUnanswered("/mvc/later", "the service");
        assertUnanswered("/ws", "HTTP 404");
        assertUnanswered("/nowhere", "HTTP 404");
    }

    @Test
    void aServletMayStartItsAnswerAgainAndChooseItsCharset() {
        Clinic.script = (request, response) -> {
            response.getOutputStream().write("first".repeat(100_000).getBytes(UTF_8));
            response.reset();
            response.setContentType("text/xml; charset=iso-8859-1");
            response.setContentLength(3);
            response.getWriter().write(Dev.envelope("<Done>blå</Done>"));
        };
        assertTrue(http.post("/raw", Kind.PLAIN.request(Clinic.read("1"))).body().contains("blå"));
    }

    @Test
    void theAuditLogHasTheCallBeforeTheServiceRunsAndThePatientsThatItNames() throws IOException {
        Message request = new Call().hsuid(Hsuid.of("Journal").withPatient("0202020000"))
            .wrap(Dev.doctorsCard(), "<Any/>").finish();
        String id = request.messageId().orElseThrow();
        Clinic.script = (asked, response) -> {
            String before = clinic.records(id).size() + " before";
            SeglFilter.caller(asked).auditPatient("0404140000");
            response.getWriter().write(Dev.envelope("<Done>" + before + "</Done>"));
        };

        assertTrue(http.post("/raw", request).body().contains("1 before"));
        List<String> records = clinic.records(id);
        assertTrue(records.get(0).contains("call_accepted") && records.get(0).contains("0202020000"));
        assertTrue(records.get(1).contains("patient_named") && records.get(1).contains("0404140000"));

        long size = Files.size(clinic.log());
        post("/raw", DONE.getBytes(UTF_8), "text/xml").assertFault("missing");
        assertEquals(size, Files.size(clinic.log()), "a stranger wrote to the log");
    }

    private static String text(Message message) {
        return new String(message.bytes(), UTF_8);
    }

    private static Answer post(String path, byte[] body, String type, String... headers) {
        return http.send("POST", path, body,
            Stream.concat(Stream.of("Content-Type", type), Stream.of(headers)).toArray(String[]::new));
    }

    private static String seenByServlet(byte[] body, String type, String... headers) {
        StringBuffer seen = new StringBuffer();
        Clinic.script = (request, response) -> {
            seen.append(request.getReader().lines().collect(Collectors.joining("\n")));
            assertEquals(seen.toString().getBytes(UTF_8).length, request.getIntHeader("content-length"));
            assertEquals("text/xml; charset=utf-8", request.getContentType());
            assertNull(request.getHeader("Content-Encoding"));
            response.getWriter().write(DONE);
        };
        post("/raw", body, type, headers).body();
        return seen.toString();
    }

    private static void assertRefused(String pattern, Supplier<Answer> call) {
        int runs = Archive.RUNS.get();
        String text = call.get().assertFault("").text();
        assertTrue(text.matches("(?s).*(" + pattern + ").*"), text);
        assertEquals(runs, Archive.RUNS.get());
    }

    private static void assertUnanswered(String path, String expected) {
        Message request = new Call().wrap(Dev.doctorsCard(), "<Any/>").finish();
        Answer answer = http.post(path, request);
        assertEquals("processing_problem", answer.assertFault(expected).dgwsCode().orElseThrow());
        assertEquals(request.messageId(), Envelope.parse(answer.input()).headers().inResponseTo());
        assertFalse(answer.text().contains("secret"));
    }
}
