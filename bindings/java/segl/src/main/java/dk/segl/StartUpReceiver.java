package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.lang.ref.Reference;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** A web application's end of secure browser start-up: it verifies what a browser posts. It uses no network. */
public final class StartUpReceiver implements AutoCloseable {
    private final Handle handle;
    private final Admission admission;
    private final Clock clock;

    private StartUpReceiver(Fields result, Admission admission, Clock clock) {
        handle = new Handle(result);
        this.admission = admission;
        this.clock = clock;
    }

    /**
     * Starts the receiver of the application that the token service knows as {@code audience}, whose login address is
     * {@code recipient}, and for whose {@code key} assertions are encrypted. Use that key for nothing else.
     */
    public static Builder builder(Federation federation, String audience, String recipient, SigningKey key) {
        Fields settings = Fields.NONE.with(Field.AUDIENCE, audience).with(Field.RECIPIENT, recipient)
            .with(Field.KEY, key.handle().number());
        return new Builder(Objects.requireNonNull(federation, "federation"), settings, List.of(key),
            new Admission(), Clock.systemUTC());
    }

    /**
     * Decrypts and verifies the value of the form's field {@code SAMLResponse}, or the encrypted assertion alone. It
     * checks the signer, audience, recipient and time, and that the assertion is new.
     *
     * @throws SeglException if the user must not be let in
     */
    public VerifiedToken receive(String samlResponse) {
        Instant now = clock.instant();
        Fields first = handle.call(Operation.RECEIVER_RECEIVE, now, Fields.NONE, Input.of(samlResponse));
        return new VerifiedToken(admission.finish(first, now));
    }

    /** Frees it, with its copies of the keys. Calls in progress end as usual. */
    @Override
    public void close() {
        handle.close();
    }

    /**
     * The settings of a {@link StartUpReceiver}. Each method returns a new builder, and mistakes are reported by
     * {@link #build()}.
     */
    public static final class Builder {
        private final Federation federation;
        private final Fields settings;
        /** The settings have only the numbers of their handles, which do not keep them from the cleaner. */
        private final List<SigningKey> keys;
        private final Admission admission;
        private final Clock clock;

        private Builder(
            Federation federation, Fields settings, List<SigningKey> keys, Admission admission, Clock clock) {
            this.federation = federation;
            this.settings = settings;
            this.keys = keys;
            this.admission = admission;
            this.clock = clock;
        }

        /** Adds a key to try, for the time when the application's certificate is being renewed. */
        public Builder otherKey(SigningKey key) {
            Fields more = settings.plus(Fields.NONE.with(Field.OTHER_KEY, key.handle().number()));
            List<SigningKey> all = new ArrayList<>(keys);
            all.add(key);
            return new Builder(federation, more, all, admission, clock);
        }

        /** How many entries the built-in replay cache holds: for one user, and in all. */
        public Builder replayMemory(int perUser, int capacity) {
            Fields sized =
                settings.with(Field.REPLAY_CAPACITY_PER_SIGNER, perUser).with(Field.REPLAY_CAPACITY, capacity);
            return new Builder(federation, sized, keys, admission, clock);
        }

        /** A replay cache in place of the built-in one, which forgets at a restart. Replicas must share one. */
        public Builder replayStore(ReplayStore store) {
            return new Builder(
                federation, settings.with(Field.HOST_REPLAY_STORE, true), keys, admission.with(store), clock);
        }

        /** The clock. By default the machine's. */
        public Builder clock(Clock given) {
            return new Builder(federation, settings, keys, admission, Objects.requireNonNull(given, "clock"));
        }

        /** Checks the settings and makes the receiver. */
        public StartUpReceiver build() {
            try {
                Fields made = federation.handle().call(Operation.RECEIVER_NEW, settings);
                return new StartUpReceiver(made, admission, clock);
            } finally {
                Reference.reachabilityFence(keys);
            }
        }
    }
}
