package dk.segl.tests;

import static dk.segl.tests.support.Citizens.AUDIENCE;
import static dk.segl.tests.support.Citizens.CHILD;
import static dk.segl.tests.support.Citizens.MOTHER;
import static dk.segl.tests.support.Citizens.NEIGHBOUR;
import static dk.segl.tests.support.Citizens.PRIVILEGE;
import static dk.segl.tests.support.Dev.assertCode;
import static dk.segl.tests.support.Service.ADDRESS;
import static dk.segl.tests.support.Service.CALL;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.Answer;
import dk.segl.Assurance;
import dk.segl.Call;
import dk.segl.CardOrTokenCaller;
import dk.segl.CardState;
import dk.segl.Credential;
import dk.segl.Dialect;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.PendingMessage;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Relation;
import dk.segl.RelationKind;
import dk.segl.Response;
import dk.segl.ServiceFaultException;
import dk.segl.Signer;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.SoapVersion;
import dk.segl.SosiClient;
import dk.segl.Spool;
import dk.segl.Token;
import dk.segl.TokenKind;
import dk.segl.Transport;
import dk.segl.VerifiedToken;
import dk.segl.soap.Responder;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.TestClock;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Citizens' calls and their providers, with the real token service. docs/java.md quotes from it. */
class IdwsTest {
    private static final Transport NETWORK = Transport.standard();
    private static final Relation HER_CHILD = Relation.of(RelationKind.PARENTAL_CUSTODY, "040414-0000");

    private final SigningKey serviceKey = Dev.SERVICE_KEY;
    private final TestClock clock = new TestClock();
    private final List<ErrorCode> refusals = new ArrayList<>();
    private final Provider provider = service().keepBody().auditCalls().clock(clock).build();
    private final SosiClient client = Dev.client().transport(this::send).build();

    @Test
    void aMotherReadsHerChildsMedicine() {
        String cpr = MOTHER;
        String serviceUrl = ADDRESS;
        Supplier<Token> tokens = () -> Citizens.bootstrapToken(cpr);

        IdwsDraft draft = IdwsDraft.of(cpr, "https://segl.test/idws")
            .onBehalfOf(Relation.of(RelationKind.PARENTAL_CUSTODY, "0404140000"));
        IdwsSession session = client.idwsSession(draft).tokens(tokens);
        session.logIn();
        Call call = new Call().to(serviceUrl).action("urn:medicine:Read").dialect(Dialect.XUA)
            .provider(SignerRule.of("33333333", "Medicinservice"));
        Answer answer = session.call(call, "<Read xmlns='urn:medicine'><Patient>0404140000</Patient></Read>");

        assertEquals("<Medicine/>", answer.body().replaceAll(" xmlns:\\w+=\"[^\"]*\"", ""));
        assertEquals(Optional.of(serviceKey.certificate()), answer.response().signer());
        ServiceFaultException refused =
            (ServiceFaultException) assertCode(ErrorCode.SERVICE_FAULT, () -> session.call(call, about(NEIGHBOUR)));
        assertEquals(Optional.of("not_represented"), refused.fault().dgwsCode());
    }

    @Test
    void aJwtLogsInForAllHerSessionsUntilSheLogsOut() {
        IdwsSession own = client.idwsSession(IdwsDraft.of(MOTHER, AUDIENCE));
        IdwsSession forChild = client.idwsSession(IdwsDraft.of(MOTHER, AUDIENCE).onBehalfOf(HER_CHILD));
        assertCode(ErrorCode.LOGIN_REQUIRED, own::token);
        String compact = Citizens.jwt(MOTHER);
        Token jwt = Token.fromJwt(compact);
        assertEquals(List.of(TokenKind.JWT, Optional.of(compact), Optional.empty(), jwt),
            List.of(jwt.kind(), jwt.jwt(), jwt.unverified(), Token.parse(compact)));
        assertCode(ErrorCode.TOKEN_INVALID, () -> Token.fromJwt(Citizens.bootstrapToken(MOTHER).xml()));

        Token token = own.logInWithTokenAsync(jwt).join();
        assertEquals(List.of(TokenKind.IDWS, CardState.FRESH), List.of(token.kind(), own.state()));
        assertEquals(token, own.tokenAsync().join());
        assertNotEquals(token, own.logInAsync().join());
        assertEquals(List.of(HER_CHILD), forChild.token().unverified().orElseThrow().relations());
        assertTrue(forChild.callAsync(CALL, about(CHILD)).join().body().contains("Medicine"));
        assertTrue(own.send(CALL, Input.of(Dev.envelope(about(MOTHER)))).body().contains("Medicine"));

        own.logOut();
        assertEquals(CardState.UNUSABLE, forChild.state());
        assertCode(ErrorCode.LOGIN_REQUIRED, () -> forChild.call(CALL, about(CHILD)));
    }

    @Test
    void mistakesAreNamed() {
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> client.idwsSession(IdwsDraft.of(MOTHER, " ")));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> IdwsDraft.of("03030300", AUDIENCE));
        IdwsDraft mother = IdwsDraft.of(MOTHER, AUDIENCE);
        assertCode(ErrorCode.INVALID_ARGUMENT,
            () -> client.idwsSession(mother.onBehalfOf(Relation.of(RelationKind.OTHER, CHILD))));
        assertCode(ErrorCode.INVALID_ARGUMENT,
            () -> client.idwsSession(mother).logInWithToken(Citizens.bootstrapToken(NEIGHBOUR)));
        IdwsSession keyless = SosiClient.builder(Dev.FEDERATION).sts(Dev.STS).build().idwsSession(mother);
        assertCode(ErrorCode.SIGNER_REQUIRED, () -> keyless.logInWithToken(Citizens.bootstrapToken(MOTHER)));
        IdwsSession stranger = Citizens.session(NEIGHBOUR, IdwsDraft.of(NEIGHBOUR, AUDIENCE).onBehalfOf(HER_CHILD));
        assertCode(ErrorCode.LOGIN_REFUSED, stranger::token);
        PendingMessage call = CALL.wrapWithToken(Citizens.mother().token(), Dev.BODY);
        assertCode(ErrorCode.SIGNING_MISMATCH, () -> call.finish(Dev.USER_KEY));
        assertEquals(HER_CHILD, Relation.of(RelationKind.PARENTAL_CUSTODY, CHILD));
        assertEquals("Relation(parental_custody)", HER_CHILD.toString());
    }

    @Test
    void anExpiredTokenIsReplacedAndTheCallRepeated() {
        IdwsSession session = client.idwsSession(IdwsDraft.of(MOTHER, AUDIENCE));
        Token first = session.logInWithToken(Citizens.bootstrapToken(MOTHER));
        clock.setAhead(Duration.ofHours(2));
        assertTrue(session.call(CALL, about(MOTHER)).body().contains("Medicine"));
        assertEquals(List.of(ErrorCode.TOKEN_EXPIRED), refusals);
        assertNotEquals(first, session.token());
    }

    @ParameterizedTest
    @EnumSource(Dialect.class)
    void bothSidesSignWithKeysElsewhere(Dialect dialect) {
        String large = "<Read xmlns='urn:medicine'>" + "<Line>Æbler &amp; pærer</Line>".repeat(10_000) + "</Read>";
        PendingMessage call = CALL.dialect(dialect).wrapWithToken(Citizens.mother().token(), large);
        Message request = call.complete(
            Dev.SYSTEM_KEY.sign(call.algorithm(), call.bytesToSign().orElseThrow()), Dev.SYSTEM_KEY.certificate());
        CardOrTokenCaller caller = provider.verifyCardOrToken(Input.of(request));
        assertEquals(List.of(true, false), List.of(caller.reply().isSigned(), caller.reply().needsCard()));
        assertCode(ErrorCode.SIGNER_REQUIRED, caller.reply().wrap(large)::finish);
        assertCode(ErrorCode.REPLAY, () -> provider.verifyCardOrToken(Input.of(request)));
        X509Certificate certificate = serviceKey.certificate();
        String body = large;

        PendingMessage pending = caller.reply().wrap(body).signedBy(certificate);
        byte[] signature = serviceKey.sign(pending.algorithm(), pending.bytesToSign().orElseThrow()); // anywhere
        Message reply = pending.complete(signature, certificate);

        Response response = request.readReply(200, Input.of(reply), Dev.FEDERATION);
        assertEquals(List.of(Optional.of(dialect), dialect == Dialect.XUA ? SoapVersion.V1_2 : SoapVersion.V1_1),
            List.of(response.headers().dialect(), caller.headers().soapVersion()));
        assertEquals(response.signer(),
            Dev.FEDERATION.verifyResponse(Input.of(reply), Dev.SERVICE).signer());
        assertEquals(Optional.of(caller.messageId()), response.headers().inResponseTo());
    }

    @Test
    void aResponseCanBeSignedAgainAfterTheKeyHasRefused() {
        Message request = request(Citizens.mother(), Dev.BODY);
        PendingMessage pending = provider.verifyCardOrToken(Input.of(request)).reply().wrap("<Done/>");
        assertCode(ErrorCode.SIGNING_FAILED, () -> pending.finish(new Signer() {
            @Override
            public X509Certificate certificate() {
                return Dev.USER_KEY.certificate();
            }

            @Override
            public byte[] sign(Algorithm algorithm, byte[] bytes) throws GeneralSecurityException {
                throw new GeneralSecurityException("the module is busy");
            }
        }));
        assertTrue(request.readReply(200, Input.of(pending.finish(serviceKey)), Dev.FEDERATION).signer().isPresent());
        assertCode(ErrorCode.HANDLE_INVALID, () -> pending.finish(serviceKey));
    }

    @Test
    void anUnsignedResponsePassesOnlyIfTheCallAllowsIt() {
        Token token = Citizens.mother().token();
        Message strict = CALL.wrapWithToken(token, Dev.BODY).finish(Dev.SYSTEM_KEY);
        Message lenient =
            CALL.allowUnsignedReply().insertTokenInto(token, Input.of(Dev.envelope(Dev.BODY))).finish(Dev.SYSTEM_KEY);
        assertCode(ErrorCode.SIGNATURE_MISSING, () -> strict.readReply(200, unsignedReply(strict), Dev.FEDERATION));
        assertEquals(Optional.empty(), lenient.readReply(200, unsignedReply(lenient), Dev.FEDERATION).signer());
    }

    @Test
    void aCallerHasHerSubjectPrivilegesAndRelations() {
        Relation procuration = Relation.of(RelationKind.PROCURATION, MOTHER);
        CardOrTokenCaller caller = provider.verifyCardOrToken(Input.of(request(neighbour(), about(MOTHER))));
        VerifiedToken token = caller.token().orElseThrow();
        assertEquals(List.of(Optional.of(NEIGHBOUR), Optional.of(Assurance.SUBSTANTIAL), List.of(procuration)),
            List.of(token.cpr(), token.assurance(), token.relations()));
        assertEquals(List.of(PRIVILEGE), token.privileges().get(0).privileges());
        assertEquals(List.of(NEIGHBOUR, "030303-0000"),
            Stream.of(NEIGHBOUR, "030303-0000", CHILD, "", "0303", MOTHER + "0").filter(caller::mayActFor).toList());
        assertEquals(List.of(Optional.empty(), Optional.of("{urn:medicine}Read"), false),
            List.of(caller.cardCaller(), caller.operation(), caller.isRetransmission()));
        assertTrue(caller.auditRecord().orElseThrow().fields().containsValue(NEIGHBOUR));

        CardOrTokenCaller doctor = provider.verifyCardOrToken(Input.of(Dev.request()));
        assertEquals(Dev.CPR, doctor.cardCaller().orElseThrow().user().orElseThrow().cpr());
        assertFalse(doctor.token().isPresent() || doctor.mayActFor(Dev.CPR) || doctor.reply().isSigned());
    }

    @Test
    void aSpooledCallGivesItsAttachment() {
        String body = "<Put><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";
        Message request = CALL.attachment("scan", "image/png", new byte[2 << 20])
            .wrapWithToken(Citizens.mother().token(), body).finish(Dev.SYSTEM_KEY);
        try (Spool spool = provider.spool(request.contentType(), new ByteArrayInputStream(request.bytes()))) {
            CardOrTokenCaller caller = provider.verifyCardOrToken(Input.of(spool));
            assertEquals(2 << 20, caller.envelope().spooledAttachment("scan").orElseThrow().size());
        }
    }

    @Test
    void eachSettingOfAPolicyRefusesByItself() {
        Policy met = new Policy().minimumLevel(4).acceptTokens(true).minimumAssurance(Assurance.SUBSTANTIAL)
            .requireInToken("cpr").requirePrivilege(PRIVILEGE).procurationPrivilege(PRIVILEGE)
            .allowedRelations(Set.of(RelationKind.PROCURATION)).patientElement("{urn:medicine}Patient");
        Input call = Input.of(request(neighbour(), about(MOTHER)));
        assertTrue(service().policy(met).build().verifyCardOrToken(call).mayActFor(MOTHER));

        assertRefused(ErrorCode.NOT_AUTHORISED, met.acceptTokens(false), call);
        assertCode(ErrorCode.CONFIGURATION_INVALID, service().minimumLevel(4)::build);
        assertRefused(ErrorCode.LEVEL_TOO_LOW, met.minimumAssurance(Assurance.HIGH), call);
        assertRefused(ErrorCode.ATTRIBUTE_MISSING, met.requireInToken("urn:other"), call);
        assertRefused(ErrorCode.ATTRIBUTE_MISSING, met.requirePrivilege("urn:other"), call);
        assertRefused(ErrorCode.NOT_REPRESENTED, met.procurationPrivilege("urn:other"), call);
        assertRefused(ErrorCode.NOT_REPRESENTED, met.allowedRelations(Set.of(RelationKind.PARENTAL_CUSTODY)), call);
        assertRefused(ErrorCode.NOT_REPRESENTED, met.allowedRelations(Set.of()), call);
        assertRefused(ErrorCode.NOT_REPRESENTED, met, Input.of(request(neighbour(), about(CHILD))));
        assertRefused(ErrorCode.NOT_AUTHORISED, met.acceptCards(false), Input.of(Dev.request()));
    }

    @Test
    void aBearerTokenPassesOnlyIfTheProviderAllowsIt() throws IOException {
        Input call = Input.of(Files.readAllBytes(SharedCasesTest.FOLDER.resolve("idws_bearer.xml")));
        Provider.Builder service = Provider.builder(Federation.load(SharedCasesTest.FOLDER.resolve("federation.toml")))
            .address("https://medicine.example/service").audience("https://medicine.example")
            .clock(Clock.fixed(Instant.parse("2031-03-04T10:00:00Z"), ZoneOffset.UTC));
        assertCode(ErrorCode.TOKEN_INVALID, () -> service.build().verifyCardOrToken(call));
        assertTrue(service.allowBearerTokens().build().verifyCardOrToken(call).token().isPresent());
    }

    @Test
    void codeForCardsGetsNoTokenWhenThePolicyFileGainsAnAudience(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("policy.toml"),
            "addresses = ['" + ADDRESS + "']\naudiences = ['" + AUDIENCE + "']\n");
        Provider gained = Provider.builder(Dev.FEDERATION).policyFile(file).build();
        Responder responder = new Responder(gained).signer(serviceKey).withoutOperationCheck();
        Input call = Input.of(request(Citizens.mother(), Dev.BODY));

        assertCode(ErrorCode.CARD_INVALID, () -> gained.verify(call));
        assertCode(ErrorCode.CARD_INVALID, () -> gained.verifyAny(call));
        assertCode(ErrorCode.CARD_INVALID, gained.verifyBatch(List.of(call), 1).get(0)::orElseThrow);
        assertCode(ErrorCode.CARD_INVALID, () -> Dev.FEDERATION.verify(call));
        assertCode(ErrorCode.CARD_INVALID, () -> responder.verifyCardOrToken(call, Set.of()));
        assertCode(ErrorCode.CARD_INVALID, () -> responder.acceptTokens().verify(call, Set.of()));
        assertTrue(responder.acceptTokens().verifyCardOrToken(call, Set.of()).mayActFor(MOTHER));
        assertCode(ErrorCode.CONFIGURATION_INVALID, new Responder(gained)::acceptTokens);
        Provider forCards = Provider.builder(Dev.FEDERATION).build();
        assertEquals(List.of(true, false), List.of(gained.takesTokens(), forCards.takesTokens()));
        Responder noAudience = new Responder(forCards).signer(serviceKey);
        assertTrue(assertCode(ErrorCode.CONFIGURATION_INVALID, noAudience::acceptTokens).getMessage()
            .contains("no audience"));
    }

    @Test
    void aFederationTellsACardFromAToken() {
        Input token = Input.of(Citizens.mother().token().xml());
        Credential citizen = Dev.FEDERATION.verifyCardOrToken(token, AUDIENCE);
        assertEquals(Optional.of(MOTHER), Dev.FEDERATION.verifyToken(token, AUDIENCE).cpr());
        Credential doctor = Dev.FEDERATION.verifyCardOrToken(Input.of(Dev.request()), AUDIENCE, Instant.now());
        assertEquals(Optional.of(MOTHER), citizen.token().orElseThrow().cpr());
        assertEquals(4, doctor.card().orElseThrow().level());
        assertTrue(citizen.card().isEmpty() && doctor.token().isEmpty());
    }

    private static Provider.Builder service() {
        return Provider.builder(Dev.FEDERATION).address(ADDRESS).audience(AUDIENCE);
    }

    private CompletableFuture<Transport.Response> send(Transport.Request request) {
        if (!request.address().toString().equals(ADDRESS)) {
            return NETWORK.send(request);
        }
        Input input = Input.of(request.body()).contentType(request.headers().get("Content-Type"));
        Message answer;
        try {
            answer = serve(input, new String(request.body(), UTF_8).replaceFirst("(?s).*<Patient>(\\d+)<.*", "$1"));
        } catch (RefusedException refused) {
            refusals.add(refused.code());
            clock.setAhead(Duration.ZERO);
            answer = refused.fault();
        }
        return CompletableFuture.completedFuture(
            new Transport.Response(answer.status(), answer.contentType(), answer.bytes()));
    }

    private Message serve(Input request, String patient) {
        CardOrTokenCaller caller = provider.verifyCardOrToken(request);
        if (caller.token().isPresent() && !caller.mayActFor(patient)) {
            throw caller.refuse(ErrorCode.NOT_REPRESENTED, "the token is not for this patient");
        }
        return caller.reply().wrap("<Medicine/>").finish(serviceKey);
    }

    private Input unsignedReply(Message request) {
        Message signed = provider.verifyCardOrToken(Input.of(request)).reply().wrap("<Done/>").finish(serviceKey);
        return Input.of(new String(signed.bytes(), UTF_8).replaceFirst("(?s)<wsse:Security .*</wsse:Security>", ""));
    }

    private static void assertRefused(ErrorCode code, Policy policy, Input call) {
        assertCode(code, () -> service().operation("{urn:medicine}Read", policy).build().verifyCardOrToken(call));
    }

    private static IdwsSession neighbour() {
        Relation procuration = Relation.of(RelationKind.PROCURATION, MOTHER);
        return Citizens.session(NEIGHBOUR, IdwsDraft.of(NEIGHBOUR, AUDIENCE).onBehalfOf(procuration));
    }

    private static Message request(IdwsSession session, String body) {
        return session.request(CALL, Input.of(Dev.envelope(body)));
    }

    private static String about(String patient) {
        return "<Read xmlns='urn:medicine'><Patient>" + patient + "</Patient></Read>";
    }
}
