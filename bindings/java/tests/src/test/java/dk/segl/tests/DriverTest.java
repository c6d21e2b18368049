package dk.segl.tests;

import static dk.segl.tests.support.Dev.DOCTOR;
import static dk.segl.tests.support.Dev.USER_KEY;
import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Call;
import dk.segl.CardState;
import dk.segl.CardStore;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.LoginRequiredException;
import dk.segl.SeglException;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.Transport;
import dk.segl.tests.support.Dev;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

/** What Java adds to the shared scenarios: threads, executors, cancellation and exceptions. */
class DriverTest {
    private final List<SeglException> warnings = new CopyOnWriteArrayList<>();
    private final List<Thread> threads = new CopyOnWriteArrayList<>();
    private final Executor newThreads = work -> {
        Thread thread = new Thread(work);
        threads.add(thread);
        thread.start();
    };
    private final SosiClient.Builder builder = Dev.client().onWarning(warnings::add).executor(newThreads);

    @Test
    void aPinIsAskedForOnTheCallingThread() {
        Thread caller = Thread.currentThread();
        builder.build().session(DOCTOR).signer((draft, now) -> {
            assertSame(caller, Thread.currentThread());
            return draft.sign(USER_KEY);
        }).logIn();
        assertEquals(List.of(), threads);
    }

    @Test
    void theSignersOwnExceptionReachesTheCallerAndThoseWhoWait() throws InterruptedException {
        RuntimeException closed = new IllegalStateException("the dialogue was closed");
        CompletableFuture<Void> answered = new CompletableFuture<>();
        Session session = builder.build().session(DOCTOR).signer((draft, now) -> {
            answered.join();
            throw closed;
        });
        List<CompletableFuture<IdCard>> logins = List.of(session.logInAsync(), session.logInAsync());
        awaitIn(threads.get(1), Semaphore.class);

        answered.complete(null);

        logins.forEach(login -> assertSame(closed, failure(login)));
    }

    @Test
    void itAlsoReachesOneWhoseThreadStartsAfterTheLoginHasFailed() {
        RuntimeException closed = new IllegalStateException("the dialogue was closed");
        List<Runnable> queue = new CopyOnWriteArrayList<>();
        Session session = builder.executor(queue::add).build().session(DOCTOR).signer((draft, now) -> {
            throw closed;
        });
        List<CompletableFuture<IdCard>> logins = List.of(session.logInAsync(), session.logInAsync());

        queue.forEach(Runnable::run);

        logins.forEach(login -> assertSame(closed, failure(login)));
    }

    @Test
    void aLogoutEndsWhatIsStillInTheExecutorsQueue() {
        List<Runnable> queue = new CopyOnWriteArrayList<>();
        Session session = builder.executor(queue::add).build().session(DOCTOR).signer(USER_KEY);
        List<CompletableFuture<?>> queued =
            List.of(session.cardAsync(), session.callAsync(new Call().to("http://127.0.0.1:1"), "<Read/>"));

        session.logOut();
        queue.forEach(Runnable::run);

        queued.forEach(work -> assertInstanceOf(LoginRequiredException.class, failure(work)));
        assertEquals(CardState.UNUSABLE, session.state());
    }

    @Test
    void aClosedClientCanStillLogAUserOut() {
        CardStore store = CardStore.inMemory();
        SosiClient client = builder.store(store).build();
        client.session(DOCTOR).signer(USER_KEY).logIn();
        client.close();

        client.session(DOCTOR).logOut();

        assertEquals(CardState.UNUSABLE, builder.store(store).build().session(DOCTOR).state());
        assertCode(ErrorCode.HANDLE_INVALID, client.session(DOCTOR)::card);
    }

    @Test
    void theTransportsOwnExceptionIsKeptAndNeverQuoted() {
        IOException down = new IOException(Dev.CPR);
        Session session = builder.transport(request -> CompletableFuture.failedFuture(down)).build().session(DOCTOR);

        SeglException error = assertCode(ErrorCode.STS_UNAVAILABLE, session.signer(USER_KEY)::logIn);

        assertSame(down, error.getSuppressed()[0].getCause());
        assertFalse(error.getMessage().contains(Dev.CPR));
    }

    @Test
    void aCancelledLoginKeepsNoCardThoughItsDialogueStaysOpen() throws InterruptedException {
        CompletableFuture<Void> answered = new CompletableFuture<>();
        Session session = builder.build().session(DOCTOR);
        CompletableFuture<IdCard> login = session.signer((draft, now) -> {
            answered.join();
            Thread.interrupted();
            return draft.sign(USER_KEY);
        }).logInAsync();
        awaitIn(threads.get(0), CompletableFuture.class);

        login.cancel(true);
        IdCard card = session.signer(USER_KEY).logIn();
        answered.complete(null);
        threads.get(0).join();

        assertEquals(card, session.card());
    }

    @Test
    void aLogoutEndsALoginThatWaitsForTheTokenService() {
        CompletableFuture<Void> sent = new CompletableFuture<>();
        CompletableFuture<Transport.Response> never = new CompletableFuture<>();
        Session session = builder.stsTimeout(Duration.ofHours(1)).transport(request -> {
            sent.complete(null);
            return never;
        }).build().session(DOCTOR).signer(USER_KEY);
        CompletableFuture<IdCard> login = session.logInAsync();
        sent.join();

        session.logOut();

        assertInstanceOf(LoginRequiredException.class, failure(login));
        assertTrue(never.isCancelled());
        assertEquals(List.of(), warnings);
    }

    @Test
    void anInterruptedLoginReleasesTheStoresLock() {
        Semaphore lock = new Semaphore(1);
        Session session = builder.store(new CardStore() {
            @Override
            public Optional<IdCard> load(String key) {
                return Optional.empty();
            }

            @Override
            public void save(String key, IdCard card, Instant now) {}

            @Override
            public void remove(String key) {}

            @Override
            public AutoCloseable lock(String key) {
                lock.acquireUninterruptibly();
                Thread.currentThread().interrupt();
                return lock::release;
            }
        }).transport(request -> new CompletableFuture<>()).build().session(DOCTOR).signer(USER_KEY);

        assertThrows(CancellationException.class, session::logIn);

        assertTrue(Thread.interrupted());
        assertEquals(1, lock.availablePermits());
    }

    @Test
    void workThatTheExecutorRejectsHoldsNobodyUp() {
        Session session = nearItsEnd(work -> {
            throw new RejectedExecutionException();
        });

        assertInstanceOf(RejectedExecutionException.class, failure(session.logInAsync()));
        IdCard old = session.card();

        assertInstanceOf(RejectedExecutionException.class, warnings.get(0).getCause());
        assertNotEquals(old, session.logIn());
    }

    @Test
    void aRenewalThatTheExecutorDropsEndsWhenItIsCollected() throws InterruptedException {
        Session session = nearItsEnd(dropped -> {});
        session.card();
        newThreads.execute(session::logIn);
        while (threads.get(0).isAlive()) {
            System.gc();
            threads.get(0).join(10);
        }
        assertEquals(CardState.FRESH, session.state());
    }

    @Test
    void aClientStopsWithItsFederationAndCanStillLogOut() {
        Federation federation = Federation.load(Dev.FOLDER.resolve("federation.toml"));
        Session session = SosiClient.builder(federation).sts(Dev.STS).build().session(DOCTOR).signer(USER_KEY);
        session.logIn();

        federation.close();

        assertCode(ErrorCode.HANDLE_INVALID, session::card);
        session.logOut();
        assertEquals(CardState.UNUSABLE, session.state());
    }

    private Session nearItsEnd(Executor executor) {
        Session session = builder.executor(executor).build().session(DOCTOR).signer(USER_KEY);
        Instant yesterday = Instant.now().minus(Duration.ofMinutes(23 * 60 + 30));
        SigningKey stsKey = SigningKey.load(Dev.FOLDER.resolve("sts.pem"));
        session.importCard(DOCTOR.issue(USER_KEY.certificate(), null, stsKey, yesterday));
        return session;
    }

    private static Throwable failure(CompletableFuture<?> future) {
        return assertThrows(ExecutionException.class, future::get).getCause();
    }

    /** Waits until {@code thread} is blocked in a method of {@code type}. */
    private static void awaitIn(Thread thread, Class<?> type) throws InterruptedException {
        while (List.of(thread.getStackTrace()).stream().noneMatch(at -> at.getClassName().equals(type.getName()))) {
            Thread.sleep(1);
        }
    }
}
