package dk.segl;

import dk.segl.internal.Workers;
import java.time.Clock;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Executor;

/** A gateway, which keeps users' cards and puts them into their calls, as one calling system sees it. */
public final class GatewayClient {
    final Remote gateway;
    /** Null if there is none. */
    final Federation federation;
    final Clock clock;
    final Workers workers;

    /** The gateway at {@code url}. The system shows who it is by {@link #callerSecret}, or by its TLS certificate. */
    public GatewayClient(String url) {
        this(new Remote(url), null, Clock.systemUTC(), new Workers(null));
    }

    private GatewayClient(Remote gateway, Federation federation, Clock clock, Workers workers) {
        this.gateway = gateway;
        this.federation = federation;
        this.clock = clock;
        this.workers = workers;
    }

    /** The calling system's secret. */
    public GatewayClient callerSecret(String secret) {
        return new GatewayClient(gateway.withSecret(secret), federation, clock, workers);
    }

    /** How HTTP is spoken, such as with a client certificate. */
    public GatewayClient transport(Transport transport) {
        return new GatewayClient(gateway.with(transport), federation, clock, workers);
    }

    /** How long to wait for the gateway, and the service behind it. A minute by default. */
    public GatewayClient timeout(Duration timeout) {
        return new GatewayClient(gateway.with(timeout), federation, clock, workers);
    }

    /** Checks signed replies, which DGWS 1.1 and receipts have. */
    public GatewayClient federation(Federation trusted) {
        return new GatewayClient(gateway, Objects.requireNonNull(trusted, "trusted"), clock, workers);
    }

    /** The clock. By default the machine's. */
    public GatewayClient clock(Clock given) {
        return new GatewayClient(gateway, federation, Objects.requireNonNull(given, "clock"), workers);
    }

    /** Runs the {@code Async} methods. By default daemon threads do, which end after an idle minute. */
    public GatewayClient executor(Executor executor) {
        return new GatewayClient(gateway, federation, clock, new Workers(Objects.requireNonNull(executor, "executor")));
    }

    /** The session of the user that {@code user} describes. It is cheap, and logs nobody in. */
    public GatewaySession session(CardDraft user) {
        return new GatewaySession(this, user);
    }
}
