package dk.segl.tests;

import static dk.segl.tests.support.Dev.BODY;
import static dk.segl.tests.support.Dev.DOCTOR;
import static dk.segl.tests.support.Dev.USER_KEY;
import static dk.segl.tests.support.Dev.assertCode;
import static dk.segl.tests.support.Service.CALL;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.Answer;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.CardSigner;
import dk.segl.CardState;
import dk.segl.CardStore;
import dk.segl.DgwsVersion;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Fault;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.LoginRequiredException;
import dk.segl.SeglException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SoapVersion;
import dk.segl.SosiClient;
import dk.segl.Transport;
import dk.segl.User;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Service;
import dk.segl.tests.support.TestClock;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The client against real peers. Its decisions are in the shared scenarios, which {@link Player} plays. */
class ClientTest {
    private final Service service = new Service(provider -> provider.signsReceipts().maxCardAge(Duration.ofHours(1)));
    private final AtomicInteger prompts = new AtomicInteger();
    private final List<SeglException> warnings = new CopyOnWriteArrayList<>();
    private final TestClock clock = new TestClock();
    private final SosiClient.Builder builder = service.client().clock(clock).onWarning(warnings::add);

    /** Both signers use the machine's time, as the token service does, and ignore the client's clock. */
    private final CardSigner smartCard = (draft, now) -> {
        prompts.incrementAndGet();
        return draft.sign(USER_KEY);
    };
    private final CardSigner keyFile = new CardSigner() {
        @Override
        public IdCard signCard(CardDraft draft, Instant now) {
            return draft.sign(USER_KEY);
        }

        @Override
        public boolean mayPrompt() {
            return false;
        }
    };

    @Test
    void aDoctorCallsInEveryVersionWithOneLoginEach() {
        SosiClient client = builder.build();
        for (DgwsVersion version : DgwsVersion.values()) {
            for (SoapVersion soap : SoapVersion.values()) {
                Answer answer = client.session(DOCTOR.version(version)).signer(USER_KEY).call(CALL.soap(soap), BODY);
                Caller caller = service.callers.get(service.callers.size() - 1);
                assertEquals(version, caller.card().version());
                assertEquals(soap, caller.headers().soapVersion());
                assertEquals("J0184", caller.user().orElseThrow().authorisationCode().orElseThrow());
                assertEquals("{}Done", answer.envelope().operation().orElseThrow());
                assertEquals(caller.messageId(), answer.response().headers().inResponseTo().orElseThrow());
                assertEquals(version == DgwsVersion.V1_1, answer.response().card().isPresent());
            }
        }
        assertEquals(3, service.logins.get());
    }

    @Test
    void level5IsSignedByTheUserAndGetsAReceipt() {
        Answer answer = builder.build().session(DOCTOR).signer(USER_KEY)
            .callAsync(CALL.level5().requireReceipt(), BODY).join();
        assertEquals(5, service.callers.get(0).level());
        assertEquals(USER_KEY.certificate(), service.callers.get(0).messageSigner().orElseThrow());
        assertEquals(Dev.SERVICE_KEY.certificate(), answer.response().signer().orElseThrow());
    }

    @Test
    void manyThreadsShareOneLogin() {
        SosiClient client = builder.build();
        service.stsIsUp = new CompletableFuture<>();
        List<CompletableFuture<IdCard>> cards = IntStream.range(0, 16)
            .mapToObj(i -> client.session(DOCTOR).signer(smartCard).allowPrompts().cardAsync()).toList();
        service.stsIsUp.complete(null);
        assertEquals(1, cards.stream().map(CompletableFuture::join).distinct().count());
        assertEquals(List.of(1, 1), List.of(service.logins.get(), prompts.get()));
    }

    @Test
    void aCardNearItsEndIsUsedWhileItIsRenewed() {
        List<Runnable> background = new ArrayList<>();
        Session session = builder.executor(background::add).build().session(DOCTOR).signer(keyFile);
        IdCard old = session.card();
        clock.setAhead(Duration.ofMinutes(23 * 60 + 30));
        assertEquals(List.of(old, old), List.of(session.card(), session.card()));
        assertEquals(1, background.size());
        background.get(0).run();
        assertNotEquals(old, session.card());
        assertEquals(List.of(), warnings);
    }

    @Test
    void aTokenServiceThatHangsIsPassedOverAndThenPaused() throws IOException {
        try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Session session = SosiClient.builder(Dev.FEDERATION).sts("http://127.0.0.1:" + silent.getLocalPort())
                .sts(Dev.STS).stsTimeout(Duration.ofSeconds(4)).onWarning(warnings::add)
                .clock(Clock.fixed(Instant.now().plusSeconds(30), ZoneOffset.UTC)).build()
                .session(DOCTOR).signer(smartCard);
            assertNotEquals(session.logIn(), session.logIn());
        }
        assertEquals(List.of(ErrorCode.TRANSPORT_FAILED), warnings.stream().map(SeglException::code).toList());
        assertEquals(2, prompts.get());
    }

    @Test
    void aRefusedLoginKeepsTheFault() {
        Session session =
            builder.build().session(DOCTOR).signer(SigningKey.load(Dev.FOLDER.resolve("user-revoked.pem")));
        Fault fault = ((ServiceFaultException) assertCode(ErrorCode.LOGIN_REFUSED, session::card)).fault();
        assertEquals("wst:FailedAuthentication", fault.code());
    }

    @Test
    void aLogoutDuringALoginLeavesNoCard() {
        List<Runnable> background = new ArrayList<>();
        Session session = builder.executor(background::add).build().session(DOCTOR).signer(USER_KEY);
        CompletableFuture<IdCard> login = session.logInAsync();
        session.logOut();
        background.get(0).run();
        assertInstanceOf(LoginRequiredException.class, assertThrows(ExecutionException.class, login::get).getCause());
        assertEquals(CardState.UNUSABLE, session.state());
    }

    @Test
    void aCancelledLoginHoldsNobodyUp() {
        Session session = builder.executor(never -> {}).build().session(DOCTOR).signer(USER_KEY);
        session.logInAsync().cancel(true);
        assertEquals(4, session.card().unverified().level());
    }

    @Test
    void aCardFollowsItsUserBetweenTerminals() {
        SosiClient.Builder terminal = builder.store(CardStore.inMemory());
        Session first = terminal.build().session(DOCTOR).signer(smartCard);
        Session second = terminal.build().session(DOCTOR).signer(smartCard);
        assertEquals(first.logIn(), second.card());
        second.logOut();
        assertThrows(LoginRequiredException.class, first::card);
    }

    @Test
    void aStoreThatIsDownDoesNotStopTheUser() {
        CardStore down = new CardStore() {
            @Override
            public Optional<IdCard> load(String key) throws IOException {
                throw new IOException(Dev.CPR);
            }

            @Override
            public void save(String key, IdCard card, Instant now) throws IOException {
                throw new IOException(card.xml());
            }

            @Override
            public void remove(String key) throws IOException {
                throw new IOException();
            }
        };
        SosiClient client = builder.store(down).build();
        Session session = client.session(DOCTOR).signer(smartCard);
        assertEquals(session.logIn(), client.session(DOCTOR).card());
        assertFalse(warnings.isEmpty() || warnings.toString().contains(Dev.CPR));
        assertCode(ErrorCode.STORE_UNAVAILABLE, client.session(DOCTOR)::logOut);
        assertThrows(LoginRequiredException.class, session::card);
    }

    @Test
    void onlyTheUsersOwnIssuedCardIsImported() {
        SosiClient client = builder.build();
        IdCard card = IdCard.parse(Dev.doctorsCard().xml());
        Session other = client.session(CardDraft.forUser(User.of("0202020000", "Bo", "Berg"), Dev.JOURNAL));
        assertCode(ErrorCode.REPLY_MISMATCH, () -> other.importCard(card));
        assertCode(ErrorCode.SIGNER_NOT_FEDERATION, () -> client.session(DOCTOR).importCard(DOCTOR.sign(USER_KEY)));
        client.session(DOCTOR).importCard(card);
        assertEquals(card, client.session(DOCTOR).card());
    }

    @Test
    void aOneWayCallMayBeAnsweredWithALineBreak() {
        Transport.Response accepted = new Transport.Response(202, null, new byte[] {'\r', '\n'});
        Session session = builder.transport(any -> CompletableFuture.completedFuture(accepted)).build().session(DOCTOR);
        session.importCard(IdCard.parse(Dev.doctorsCard().xml()));
        assertEquals("", session.call(CALL, BODY).body());
    }

    @Test
    void usersWithoutACprNumberNeverShareACard() {
        SosiClient client = builder.build();
        CardDraft unnamed = CardDraft.forUser(User.withoutCpr("Åse", "Sørensen").withRole("7170"), Dev.JOURNAL);
        Session session = client.session(unnamed).signer(USER_KEY);
        assertEquals(Dev.CPR, session.card().unverified().user().orElseThrow().cpr());
        assertEquals(CardState.FRESH, session.state());
        assertEquals(CardState.UNUSABLE, client.session(unnamed).state());
    }

    @Test
    void anotherStacksEnvelopeIsSentAndTheReplyKeptAsItCame() {
        Answer answer = builder.build().session(DOCTOR).signer(USER_KEY).send(CALL, Input.of(Dev.envelope(BODY)));

        assertEquals(Optional.of("{urn:medicine}Read"), service.callers.get(0).operation());
        assertEquals(answer.body(), Envelope.parse(Input.of(answer.bytes())).body());
    }

    @Test
    void aSignedCardIsExchangedWithoutBeingCached() {
        SosiClient client = builder.build();

        IdCard issued = client.exchange(DOCTOR.sign(USER_KEY));

        assertEquals(4, Dev.FEDERATION.verify(Input.of(issued.xml())).level());
        assertEquals(CardState.UNUSABLE, client.session(DOCTOR).state());
        assertCode(ErrorCode.SIGNER_REQUIRED, client.session(DOCTOR)::logIn);
    }

    @Test
    void theSystemSignsItsLoginWithTheChosenHash() {
        List<String> sent = new ArrayList<>();
        SosiClient client = builder.algorithm(Algorithm.RSA_SHA1).transport(request -> {
            sent.add(new String(request.body(), UTF_8));
            throw new UncheckedIOException(new IOException("no route"));
        }).build();

        assertCode(ErrorCode.STS_UNAVAILABLE, client.session(DOCTOR.version(DgwsVersion.V1_1)).signer(USER_KEY)::logIn);
        assertTrue(sent.get(0).contains("#rsa-sha1"));
    }

    @Test
    void aSecondLoginJoinsTheFirstAndSharesItsCard() {
        List<Runnable> background = new ArrayList<>();
        Session session = builder.executor(background::add).build().session(DOCTOR).signer(smartCard);
        List<CompletableFuture<IdCard>> logins = List.of(session.logInAsync(), session.logInAsync());

        background.forEach(Runnable::run);

        assertEquals(logins.get(0).join(), logins.get(1).join());
        assertEquals(1, prompts.get());
    }

    @Test
    void aThreadThatIsInterruptedStopsWaitingAndStaysInterrupted() {
        Session session = builder.executor(never -> {}).build().session(DOCTOR).signer(USER_KEY);
        service.stsIsUp = new CompletableFuture<>();

        Thread.currentThread().interrupt();
        assertThrows(CancellationException.class, session::logIn);
        session.logInAsync();
        assertThrows(CancellationException.class, session::logIn);

        assertTrue(Thread.interrupted());
    }

    @Test
    void aLockThatFailsIsReportedAndEvenABrokenObserverStopsNoLogin() {
        AtomicInteger locks = new AtomicInteger();
        CardStore memory = CardStore.inMemory();
        CardStore badLocks = new CardStore() {
            @Override
            public Optional<IdCard> load(String key) throws Exception {
                return memory.load(key);
            }

            @Override
            public void save(String key, IdCard card, Instant now) throws Exception {
                memory.save(key, card, now);
            }

            @Override
            public void remove(String key) throws Exception {
                memory.remove(key);
            }

            @Override
            public AutoCloseable lock(String key) throws IOException {
                if (locks.getAndIncrement() == 0) {
                    throw new IOException("not taken");
                }
                return () -> {
                    throw new IOException("not released");
                };
            }
        };
        Session session = builder.store(badLocks).onWarning(warning -> {
            warnings.add(warning);
            throw new IllegalStateException("the log is full");
        }).build().session(DOCTOR).signer(USER_KEY);

        assertNotEquals(session.logIn(), session.logIn());

        assertEquals(List.of("not taken", "not released"),
            warnings.stream().map(warning -> warning.getCause().getMessage()).toList());
    }
}
