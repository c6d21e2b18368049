package dk.segl.tests.support;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.SosiClient;
import dk.segl.Transport;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;

/** A transport with a provider of its own at {@link #ADDRESS}. Logins go on to the real token service. */
public final class Service implements Transport {
    public static final String ADDRESS = "https://medicine.example/read";
    public static final Call CALL = new Call().to(ADDRESS).action("urn:medicine:Read").provider(Dev.SERVICE);

    private static final Transport NETWORK = Transport.standard();

    public final AtomicInteger logins = new AtomicInteger();
    public final List<Caller> callers = new CopyOnWriteArrayList<>();
    public final TestClock clock = new TestClock();
    /** Logins wait for this, or fail with it. */
    public volatile CompletableFuture<Void> stsIsUp = CompletableFuture.completedFuture(null);

    private final Provider provider;

    public Service() {
        this(UnaryOperator.identity());
    }

    public Service(UnaryOperator<Provider.Builder> settings) {
        provider = settings.apply(Provider.builder(Dev.FEDERATION).address(ADDRESS).clock(clock)).build();
    }

    public SosiClient.Builder client() {
        return Dev.client().transport(this);
    }

    @Override
    public CompletableFuture<Response> send(Request request) {
        if (request.address().toString().equals(Dev.STS)) {
            logins.incrementAndGet();
            return stsIsUp.thenCompose(up -> NETWORK.send(request));
        }
        assertEquals(ADDRESS, request.address().toString());
        Message answer = answer(Input.of(request.body()).contentType(request.headers().get("Content-Type")));
        return CompletableFuture.completedFuture(new Response(answer.status(), answer.contentType(), answer.bytes()));
    }

    private Message answer(Input request) {
        try {
            Caller caller = provider.verify(request);
            callers.add(caller);
            Reply reply = caller.reply().needsCard() ? caller.reply().card(Dev.servicesCard()) : caller.reply();
            return reply.wrap("<Done/>").finish(Dev.SERVICE_KEY);
        } catch (RefusedException refused) {
            return refused.fault();
        }
    }
}
