package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Warnings;
import dk.segl.internal.Workers;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * A client system's way into a federation: it logs in, keeps the cards, and calls services. A program has one, and a
 * {@link Session} for each user and role.
 */
public final class SosiClient implements AutoCloseable {
    private static final int MAX_LOGINS_NOTED = 1024;

    final Federation federation;
    final Settings settings;
    final Transport transport;
    final Workers workers;
    final ReplyLimits limits;
    /** It is left to its cleaner, so that a closed client can still log a user out. */
    private final Handle handle;
    /** What the latest logins threw, by their IDs, for those who waited for them. */
    private final TreeMap<Long, Map<Fields, RuntimeException>> logins = new TreeMap<>();
    private volatile boolean isClosed;

    private SosiClient(Federation federation, Settings settings) {
        this.federation = federation;
        this.settings = settings;
        handle = new Handle(federation.handle().call(Operation.SESSION_CLIENT_NEW,
            Fields.NONE.plusEach(Field.ADDRESSES, settings.addresses).with(Field.HOST_STORE, settings.store != null)
                .with(Field.ALGORITHM, settings.algorithm.toString())));
        transport = settings.transport == null ? Transport.standard() : settings.transport;
        workers = new Workers(settings.executor);
        limits = new ReplyLimits(federation, settings.maxAttachmentsSize);
    }

    /** Starts a client that trusts {@code federation}. It needs the address of at least one token service. */
    public static Builder builder(Federation federation) {
        return new Builder(Objects.requireNonNull(federation, "federation"), new Settings());
    }

    /** The session of the user, or the system, that {@code draft} describes. It is cheap, and logs nobody in. */
    public Session session(CardDraft draft) {
        CardDraft own = settings.systemKey == null ? draft : draft.systemCertificate(settings.systemKey.certificate());
        Handle session = new Handle(handle.call(Operation.SESSION_NEW, now(), own.fields(), Input.NONE));
        return new Session(new SessionTasks(this, session, own));
    }

    /** The session of a citizen who calls one service with IDWS tokens. It is cheap, and logs nobody in. */
    public IdwsSession idwsSession(IdwsDraft draft) {
        Handle session = new Handle(handle.call(Operation.SESSION_NEW_IDWS, now(), draft.fields(), Input.NONE));
        return new IdwsSession(new SessionTasks(this, session, null));
    }

    /** Exchanges a card that its holder has signed for the federation's, and verifies that. Nothing is cached. */
    public IdCard exchange(IdCard signed) {
        checkOpen();
        Fields started = handle.call(Operation.SESSION_EXCHANGE, signed.field());
        return new IdCard(new SessionTask(started, this, null, null, null).run());
    }

    /** Stops its threads. It logs nobody out, and closes neither the federation nor any key. */
    @Override
    public void close() {
        isClosed = true;
        workers.close();
    }

    /** A native session outlives its client and federation, so the library does not check this. */
    void checkOpen() {
        if (isClosed || federation.handle().isClosed()) {
            throw Workers.closed();
        }
    }

    void noteLogin(Task login) {
        synchronized (logins) {
            logins.put(login.id, login.reported);
            if (logins.size() > MAX_LOGINS_NOTED) {
                logins.pollFirstEntry();
            }
        }
    }

    Map<Fields, RuntimeException> exceptionsOfLogin(long id) {
        synchronized (logins) {
            return logins.getOrDefault(id, Map.of());
        }
    }

    /** The key that signs a message, or null if there is none. */
    Signer messageKey(boolean isSignedByHolder, CardSigner holder) {
        return !isSignedByHolder ? settings.systemKey : holder instanceof Signer ? (Signer) holder : null;
    }

    Instant now() {
        return settings.clock.instant();
    }

    /** Never changed once a builder holds it. */
    static final class Settings implements Cloneable {
        List<String> addresses = List.of();
        Duration stsTimeout = Duration.ofSeconds(10);
        Duration timeout = Http.DEFAULT_TIMEOUT;
        Long maxAttachmentsSize;
        Transport transport;
        CardStore store;
        Clock clock = Clock.systemUTC();
        Signer systemKey;
        Algorithm algorithm = Algorithm.RSA_SHA256;
        Executor executor;
        Consumer<SeglException> warnings = Warnings.TO_LOG;

        Settings copy() {
            try {
                return (Settings) clone();
            } catch (CloneNotSupportedException impossible) {
                throw new AssertionError(impossible);
            }
        }
    }

    /** The settings of a {@link SosiClient}. Each method returns a new builder. */
    public static final class Builder {
        private final Federation federation;
        private final Settings settings;

        private Builder(Federation federation, Settings settings) {
            this.federation = federation;
            this.settings = settings;
        }

        /** Adds the address of a token service, with its path. The first is preferred. */
        public Builder sts(String address) {
            List<String> addresses = new ArrayList<>(settings.addresses);
            addresses.add(Http.configured(address));
            return with(own -> own.addresses = addresses);
        }

        /** How long to wait for each token service before trying the next. 10 seconds by default. */
        public Builder stsTimeout(Duration timeout) {
            return with(own -> own.stsTimeout = Http.timeout(timeout));
        }

        /** How long to wait for a service. A minute by default. Each 64 KiB of a spool earns a second back. */
        public Builder timeout(Duration timeout) {
            return with(own -> own.timeout = Http.timeout(timeout));
        }

        /**
         * Keeps the large attachments of a reply in a {@link Spool}, and lets them have this many bytes together. By
         * default a reply is read into memory, within the federation's limit on messages.
         */
        public Builder maxAttachmentsSize(long bytes) {
            return with(own -> own.maxAttachmentsSize = Spool.limit(bytes));
        }

        /** How HTTP is spoken. By default {@link Transport#standard()}. */
        public Builder transport(Transport transport) {
            return with(own -> own.transport = Objects.requireNonNull(transport, "transport"));
        }

        /** Where cards are kept. By default in this client's memory. */
        public Builder store(CardStore store) {
            return with(own -> own.store = Objects.requireNonNull(store, "store"));
        }

        /** The clock. By default the machine's. */
        public Builder clock(Clock clock) {
            return with(own -> own.clock = Objects.requireNonNull(clock, "clock"));
        }

        /** The system's key, which signs every login with a token, and every message in DGWS 1.1 and IDWS. */
        public Builder systemKey(Signer key) {
            return with(own -> own.systemKey = Objects.requireNonNull(key, "key"));
        }

        /** How that key signs a request to a token service. With SHA-256 by default. */
        public Builder algorithm(Algorithm algorithm) {
            return with(own -> own.algorithm = Objects.requireNonNull(algorithm, "algorithm"));
        }

        /**
         * Runs renewals and the {@code Async} methods, each of which blocks a thread. By default the client starts as
         * many as there are calls at once, so give it a bounded executor if those can pile up. Leave it a thread for
         * each {@code logInAsync}: calls that are ahead of one in its queue would wait for it for ever.
         */
        public Builder executor(Executor executor) {
            return with(own -> own.executor = Objects.requireNonNull(executor, "executor"));
        }

        /** Is told of failures that the client works around. By default they go to the logger {@code dk.segl}. */
        public Builder onWarning(Consumer<SeglException> observer) {
            return with(own -> own.warnings = Warnings.guarded(observer));
        }

        /** Checks the settings and makes the client. It opens no connection. */
        public SosiClient build() {
            return new SosiClient(federation, settings);
        }

        private Builder with(Consumer<Settings> change) {
            Settings changed = settings.copy();
            change.accept(changed);
            return new Builder(federation, changed);
        }
    }
}
