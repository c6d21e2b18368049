package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.Canonicaliser;
import dk.segl.DgwsVersion;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Input;
import dk.segl.KeyFile;
import dk.segl.Login;
import dk.segl.Message;
import dk.segl.PendingCard;
import dk.segl.PendingMessage;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.ReplayOutcome;
import dk.segl.Segl;
import dk.segl.SeglException;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.tests.support.Dev;
import java.lang.ref.WeakReference;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each misuse is an exception. A crash would end this JVM, and the test run with it. */
class MisuseTest {
    private final byte[] request = Dev.request();
    private final Federation federation = Federation.load(Dev.FOLDER.resolve("federation.toml"));

    @Test
    void whatIsClosedSaysSoAndCanBeClosedAgain() {
        Provider provider = Provider.builder(federation).build();
        SigningKey key = SigningKey.load(Dev.FOLDER.resolve("user.pem"));
        SosiClient client = Dev.client().build();
        Session session = client.session(Dev.DOCTOR).signer(Dev.USER_KEY);
        federation.close();
        Caller caller = provider.verify(request);
        for (int i = 0; i < 2; i++) {
            List.<Runnable>of(federation::close, provider::close, key::close, client::close).forEach(Runnable::run);
        }
        assertCode(ErrorCode.HANDLE_INVALID, () -> federation.verify(request));
        assertCode(ErrorCode.HANDLE_INVALID, () -> Provider.builder(federation).build());
        assertCode(ErrorCode.HANDLE_INVALID, () -> provider.verify(request));
        assertCode(ErrorCode.HANDLE_INVALID, () -> Dev.DOCTOR.sign(key));
        assertCode(ErrorCode.HANDLE_INVALID, session::card);
        assertCode(ErrorCode.HANDLE_INVALID, session::logIn);
        assertTrue(session.logInAsync().isCompletedExceptionally());
        assertEquals(200, caller.reply().wrap("").finish().status());
    }

    @Test
    void aLargeRequestIsReadToItsLastByte() {
        byte[] large = Arrays.copyOf(request, request.length + (17 << 20));
        Arrays.fill(large, request.length, large.length, (byte) ' ');
        assertEquals(federation.verify(request).id(), federation.verify(large).id());
        large[large.length - 1] = '<';
        assertCode(ErrorCode.SYNTAX_ERROR, () -> federation.verify(large));
    }

    /** While an array is pinned, the JVM passes over {@code System.gc}, and stops each thread that needs memory. */
    @Test
    void garbageIsCollectedWhileALargeRequestIsVerified() {
        byte[] large = new Call().wrap(Dev.doctorsCard(), "<a>" + "x".repeat(20 << 20) + "</a>").finish().bytes();
        CompletableFuture<Void> verified =
            CompletableFuture.runAsync(() -> IntStream.range(0, 3).forEach(round -> federation.verify(large)));
        do {
            WeakReference<Object> garbage = new WeakReference<>(new Object());
            System.gc();
            assertNull(garbage.get());
        } while (!verified.isDone());
        verified.join();
    }

    @Test
    void manyThreadsUseOneProviderWhileItIsClosed() throws Exception {
        ExecutorService threads = Executors.newFixedThreadPool(8);
        for (int round = 0; round < 20; round++) {
            Provider provider = Provider.builder(federation).build();
            CountDownLatch running = new CountDownLatch(8);
            Callable<ErrorCode> work = () -> assertThrows(SeglException.class, () -> {
                while (provider.verify(request).user().orElseThrow().cpr().equals(Dev.CPR)) {
                    running.countDown();
                }
            }).code();
            List<Future<ErrorCode>> ends = IntStream.range(0, 8).mapToObj(i -> threads.submit(work)).toList();
            running.await();
            provider.close();
            for (Future<ErrorCode> end : ends) {
                assertEquals(ErrorCode.HANDLE_INVALID, end.get());
            }
        }
        threads.shutdown();
    }

    @Test
    void aProviderMayBeClosedByItsOwnStore() {
        AtomicReference<Provider> provider = new AtomicReference<>();
        provider.set(Provider.builder(federation).replayStore((entry, now) -> {
            provider.get().close();
            return ReplayOutcome.NEW;
        }).build());
        assertEquals(4, provider.get().verify(request).level());
    }

    @Test
    void nullAndExtremeNumbersInEveryMethodAreOrdinaryErrors() throws ReflectiveOperationException {
        Provider provider = Provider.builder(federation).build();
        Caller caller = provider.verify(request);
        PendingMessage pending = new Call().level5().wrap(Dev.doctorsCard(), "");
        List<Object> objects = List.of(federation, Federation.builder(), provider, Provider.builder(federation), caller,
            caller.reply(), caller.card(), pending, new Call(), new Policy(), Dev.DOCTOR, Dev.DOCTOR.prepare(null),
            Dev.USER_KEY, Dev.doctorsCard(), new Login(Dev.doctorsCard()), Input.of(request), Canonicaliser.exclusive(),
            Envelope.parse(Input.of(request)), KeyFile.of(request), Dev.client(),
            Dev.client().build().session(Dev.DOCTOR),
            new Call().wrap(Dev.doctorsCard(), "").finish());
        Map<Class<?>, Object> extremes = Map.of(int.class, Integer.MIN_VALUE, long.class, -1L, boolean.class, true);
        int calls = 0;
        for (Object object : objects) {
            for (Method method : object.getClass().getMethods()) {
                if (method.getDeclaringClass() == Object.class || method.getParameterCount() == 0) {
                    continue;
                }
                try {
                    calls++;
                    method.invoke(Modifier.isStatic(method.getModifiers()) ? null : object,
                        Arrays.stream(method.getParameterTypes()).map(extremes::get).toArray());
                } catch (InvocationTargetException thrown) {
                    assertTrue(thrown.getCause() instanceof NullPointerException
                        || thrown.getCause() instanceof SeglException error && error.code() != ErrorCode.INTERNAL,
                        method + ": " + thrown.getCause());
                }
            }
        }
        assertTrue(calls > 100);
    }

    @Test
    void valuesOutOfRangeAreRefused() {
        assertThrows(IndexOutOfBoundsException.class, () -> Input.of(request, 1, request.length));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> federation.verify(Input.of(request), Instant.MAX));
        assertThrows(SeglException.class,
            () -> federation.verify(Input.of(request), Instant.ofEpochMilli(Long.MIN_VALUE)));
        assertThrows(SeglException.class, () -> federation.verifyBatch(List.of(), Instant.now(), -1));
        assertThrows(SeglException.class, Provider.builder(federation).minimumLevel(256 + 4)::build);
        assertThrows(SeglException.class, Provider.builder(federation).maxCardAge(Duration.ofSeconds(-1))::build);
    }

    @Test
    void whatIsNeverClosedIsFreedByTheGarbageCollector() throws InterruptedException {
        long before = Segl.openHandles();
        List<PendingCard> forgotten = new ArrayList<>();
        IntStream.range(0, 2000).forEach(i -> forgotten.add(Dev.DOCTOR.prepare(null)));
        assertTrue(Segl.openHandles() >= forgotten.size());
        forgotten.clear();
        while (Segl.openHandles() > before) {
            System.gc();
            Thread.sleep(10);
        }
    }

    @Test
    void aMessageRefusesAStepThatItDoesNotHave() {
        Message reply = Provider.builder(federation).build().verify(request).reply().wrap("").finish();
        PendingMessage plain = new Call().wrap(Dev.doctorsCard(), "");

        assertCode(ErrorCode.INVALID_ARGUMENT, () -> reply.readReply(200, Input.of(reply), federation));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> plain.complete(new byte[256], Dev.USER_KEY.certificate()));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> Dev.doctor(DgwsVersion.V1_0_1).call(new Call(), ""));
    }
}
