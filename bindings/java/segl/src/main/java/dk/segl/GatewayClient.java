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
    /** Null if replies are read into memory. */
    final Long maxAttachmentsSize;

    /** The gateway at {@code url}. The system shows who it is by {@link #callerSecret}, or by its TLS certificate. */
    public GatewayClient(String url) {
        this(new Remote(url), null, Clock.systemUTC(), new Workers(null), null);
    }

    private GatewayClient(Remote gateway, Federation federation, Clock clock, Workers workers,
        Long maxAttachmentsSize) {
        this.gateway = gateway;
        this.federation = federation;
        this.clock = clock;
        this.workers = workers;
        this.maxAttachmentsSize = maxAttachmentsSize;
    }

    /** The calling system's secret. */
    public GatewayClient callerSecret(String secret) {
        return new GatewayClient(gateway.withSecret(secret), federation, clock, workers, maxAttachmentsSize);
    }

    /** How HTTP is spoken, such as with a client certificate. */
    public GatewayClient transport(Transport transport) {
        return new GatewayClient(gateway.with(transport), federation, clock, workers, maxAttachmentsSize);
    }

    /** How long to wait for the gateway, and the service behind it. A minute by default. */
    public GatewayClient timeout(Duration timeout) {
        return new GatewayClient(gateway.with(timeout), federation, clock, workers, maxAttachmentsSize);
    }

    /** Checks signed replies, which DGWS 1.1 and receipts have. */
    public GatewayClient federation(Federation trusted) {
        Objects.requireNonNull(trusted, "trusted");
        return new GatewayClient(gateway, trusted, clock, workers, maxAttachmentsSize);
    }

    /** The clock. By default the machine's. */
    public GatewayClient clock(Clock given) {
        Objects.requireNonNull(given, "clock");
        return new GatewayClient(gateway, federation, given, workers, maxAttachmentsSize);
    }

    /** Runs the {@code Async} methods. By default daemon threads do, which end after an idle minute. */
    public GatewayClient executor(Executor executor) {
        Objects.requireNonNull(executor, "executor");
        return new GatewayClient(gateway, federation, clock, new Workers(executor), maxAttachmentsSize);
    }

    /**
     * Keeps the large attachments of a reply in a {@link Spool}, and lets them have this many bytes together. By
     * default a reply is read into memory, within the federation's limit on messages.
     */
    public GatewayClient maxAttachmentsSize(long bytes) {
        return new GatewayClient(gateway, federation, clock, workers, Spool.limit(bytes));
    }

    /** The session of the user that {@code user} describes. It is cheap, and logs nobody in. */
    public GatewaySession session(CardDraft user) {
        return new GatewaySession(this, user);
    }
}
