package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Native;
import dk.segl.internal.Operation;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/** Verifies a service's requests, and gives either the caller or a fault to answer with. It uses no network. */
public final class Provider implements AutoCloseable {
    final Federation federation;
    final CallLog log;
    final Clock clock;

    private final Handle handle;
    /** The limits of a request that it spools. */
    private final Fields limits;
    private final boolean mayHaveOperationPolicies;
    private final boolean takesTokens;
    private final List<String> declaredHeaders;
    private final Admission admission;

    private Provider(Federation federation, Fields result, Fields settings, Admission admission, Clock clock) {
        handle = new Handle(result);
        this.federation = federation;
        limits = result.only(Field.MAX_MESSAGE_BYTES).plus(settings.only(Field.MAX_ATTACHMENTS_SIZE));
        mayHaveOperationPolicies =
            settings.has(Field.PATH) || settings.all(Field.RULE, rule -> rule.has(Field.OPERATION)).contains(true);
        takesTokens = result.flag(Field.TAKES_TOKENS);
        declaredHeaders = result.all(Field.UNDERSTANDS, Fields::asText);
        this.admission = admission;
        log = admission.callLog();
        this.clock = clock;
    }

    private Provider(Provider wider, Fields result) {
        handle = new Handle(result);
        federation = wider.federation;
        limits = wider.limits;
        mayHaveOperationPolicies = wider.mayHaveOperationPolicies;
        takesTokens = wider.takesTokens;
        declaredHeaders = wider.declaredHeaders;
        admission = wider.admission;
        log = wider.log;
        clock = wider.clock;
    }

    /** Starts a provider that accepts every card of level 3 or more that {@code federation} signed. */
    public static Builder builder(Federation federation) {
        return new Builder(Objects.requireNonNull(federation, "federation"), Fields.NONE, Fields.NONE,
            new Admission(), Clock.systemUTC());
    }

    /**
     * Verifies a request, applies the policy, and adds it to the replay cache. Only signed cards pass.
     *
     * @throws RefusedException with the fault to answer with
     */
    public Caller verify(byte[] request) {
        return verify(Input.of(request));
    }

    /** The same, for a request with its {@code Content-Type}, in a buffer, as text or in a spool. */
    public Caller verify(Input request) {
        return new Caller(admit(Fields.NONE, request), this, request);
    }

    /**
     * Reads a request to {@link #verify(Input)}, and keeps its large attachments out of memory.
     *
     * @throws RefusedException as soon as it is too large, or if its parts cannot be found
     */
    public Spool spool(String contentType, Spool.Source request) {
        try {
            return Spool.fromMessage(contentType, limits, request);
        } catch (SeglException error) {
            if (error.code() != ErrorCode.LIMIT_EXCEEDED && error.code() != ErrorCode.SYNTAX_ERROR) {
                throw error;
            }
            Fields stated = Fields.NONE.with(Field.CONTENT_TYPE, Objects.toString(contentType, ""));
            throw RefusedException.of(error, stated, clock.instant());
        }
    }

    /** The same from a stream, which is left open. */
    public Spool spool(String contentType, InputStream request) {
        return spool(contentType, request::transferTo);
    }

    /** The same, but an unsigned card of level 1 or 2 passes too where the policy asks for so little. */
    public AnyCaller verifyAny(Input request) {
        Fields caller = admit(Fields.NONE.with(Field.ALLOW_UNSIGNED, true), request);
        return caller.has(Field.UNVERIFIED) ? new AnyCaller(caller, this, request) : new Caller(caller, this, request);
    }

    /**
     * As {@link #verify(Input)}, but an IDWS call passes too if the provider has an {@linkplain Builder#audience
     * audience}. No other method lets a token pass.
     */
    public CardOrTokenCaller verifyCardOrToken(Input request) {
        Fields caller = admit(Fields.NONE.with(Field.ALLOW_TOKEN, true), request);
        return new Credential(caller).token()
            .map(token -> new CardOrTokenCaller(new AnyCaller(caller, this, request), token))
            .orElseGet(() -> CardOrTokenCaller.of(new Caller(caller, this, request)));
    }

    /**
     * Verifies each request, on {@code jobs} threads (0: one for each core). Results are in input order, and of two
     * copies of a request it is the first that counts as new.
     */
    public List<Result<Caller>> verifyBatch(List<Input> requests, int jobs) {
        Instant now = clock.instant();
        Fields results = handle.call(Operation.PROVIDER_VERIFY_BATCH, now, Input.batch(requests, jobs), Input.NONE);
        Iterator<Input> inOrder = requests.iterator();
        try {
            return results.all(Field.RESULT, result -> {
                Input request = inOrder.next();
                return Result.of(() -> new Caller(finish(() -> Library.checked(result), now), this, request));
            });
        } catch (RuntimeException | Error unfinished) {
            results.all(Field.RESULT, result -> result.number(Field.HANDLE)).forEach(Native::close);
            throw unfinished;
        }
    }

    /**
     * A provider for one endpoint, whose calls must satisfy {@code policy} as well. It shares this one's settings,
     * replay cache and audit log, and is closed on its own.
     */
    public Provider alsoRequiring(Policy policy) {
        return new Provider(this, handle.call(Operation.PROVIDER_ALSO_REQUIRING, policy.fields()));
    }

    /** A refusal for a request that was never read, such as one that is not a POST or is too large. */
    public RefusedException refuse(ErrorCode code, String message) {
        return RefusedException.of(new SeglException(code, message), Fields.NONE, clock.instant());
    }

    /** The size of the largest request that it reads into memory. A server need not read further. */
    public long maxMessageBytes() {
        return limits.number(Field.MAX_MESSAGE_BYTES);
    }

    /** Whether an operation has a policy of its own, or a policy file can have given it one. */
    public boolean mayHaveOperationPolicies() {
        return mayHaveOperationPolicies;
    }

    /** Whether the builder or the policy file gave it an audience, without which no IDWS call passes. */
    public boolean takesTokens() {
        return takesTokens;
    }

    /** The headers that {@link Builder#understands} or the policy file named, as <code>{namespace}name</code>. */
    public List<String> declaredHeaders() {
        return declaredHeaders;
    }

    /** Frees it. Calls in progress end as usual, and callers stay usable. */
    @Override
    public void close() {
        handle.close();
    }

    private Fields admit(Fields input, Input request) {
        Instant now = clock.instant();
        return finish(() -> handle.call(Operation.PROVIDER_VERIFY, now, input, request), now);
    }

    private Fields finish(Supplier<Fields> verdict, Instant now) {
        Fields caller;
        try {
            caller = admission.finish(verdict.get(), now);
        } catch (RefusedException refusal) {
            throw log.refused(refusal);
        }
        log.accepted(caller, now);
        return caller;
    }

    /**
     * The settings of a {@link Provider}. Each method returns a new builder, and mistakes are reported by
     * {@link #build()}.
     *
     * <p>What the policy of an operation or of a system sets replaces what the general one says. A call that falls
     * under both must satisfy both, unless there is a policy for just that pair. Required attributes add up.
     */
    public static final class Builder {
        private final Federation federation;
        private final Fields settings;
        private final Fields general;
        private final Admission admission;
        private final Clock clock;

        private Builder(Federation federation, Fields settings, Fields general, Admission admission, Clock clock) {
            this.federation = federation;
            this.settings = settings;
            this.general = general;
            this.admission = admission;
            this.clock = clock;
        }

        /** The general minimum level, which overrides that of {@link #policy}: see {@link Policy#minimumLevel}. */
        public Builder minimumLevel(int level) {
            return with(settings.with(Field.MINIMUM_LEVEL, level));
        }

        /** The general limit on the time since login, which overrides that of {@link #policy}. */
        public Builder maxCardAge(Duration age) {
            return with(settings.with(Field.MAX_CARD_AGE, age));
        }

        /** The general policy. */
        public Builder policy(Policy policy) {
            return new Builder(federation, settings, policy.fields(), admission, clock);
        }

        /** Takes the policies and settings from a policy file. */
        public Builder policyFile(Path file) {
            return with(settings.with(Field.PATH, file));
        }

        /** The policy of the operation whose element in the body is <code>{namespace}name</code>. */
        public Builder operation(String name, Policy policy) {
            return rule(policy.fields().with(Field.OPERATION, name));
        }

        /** The policy of the client system {@code name} of the organisation {@code cvr}. */
        public Builder system(String cvr, String name, Policy policy) {
            return rule(policy.fields().with(Field.CVR, cvr).with(Field.SYSTEM_NAME, name));
        }

        /** The policy of one operation when one client system calls it. */
        public Builder operationForSystem(String operation, String cvr, String name, Policy policy) {
            return rule(
                policy.fields().with(Field.OPERATION, operation).with(Field.CVR, cvr).with(Field.SYSTEM_NAME, name));
        }

        /** Refuses operations that have no policy, so that a misspelt name cannot select the general policy. */
        public Builder onlyListedOperations() {
            return with(settings.with(Field.ONLY_LISTED_OPERATIONS, true));
        }

        /** Adds a URL by which callers know this service. Without any, DGWS 1.1 is refused. */
        public Builder address(String address) {
            return with(settings.plus(Field.ADDRESSES, address));
        }

        /**
         * Adds a name by which the token service knows this service, so that {@link Provider#verifyCardOrToken} takes
         * IDWS tokens for it. It needs an {@link #address}.
         */
        public Builder audience(String audience) {
            return with(settings.plus(Field.AUDIENCES, audience));
        }

        /** Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can be used. */
        public Builder allowBearerTokens() {
            return with(settings.with(Field.ALLOW_BEARER_TOKENS, true));
        }

        /** Lets the header <code>{namespace}name</code> be marked {@code mustUnderstand}. */
        public Builder understands(String header) {
            return with(settings.plus(Field.UNDERSTANDS, header));
        }

        /** How far the token service sets a card's start back. Five minutes by default. */
        public Builder backdating(Duration backdating) {
            return with(settings.with(Field.BACKDATING, backdating));
        }

        /** How far a signed timestamp may be from this service's clock. Five minutes by default. */
        public Builder freshness(Duration freshness) {
            return with(settings.with(Field.FRESHNESS, freshness));
        }

        /** How long a request before DGWS 1.1 stays in the replay cache. Five minutes by default; zero is off. */
        public Builder retransmissionWindow(Duration window) {
            return with(settings.with(Field.RETRANSMISSION_WINDOW, window));
        }

        /** Declares that the service has a key to sign replies with. Otherwise a demand for a receipt is refused. */
        public Builder signsReceipts() {
            return with(settings.with(Field.SIGNS_RECEIPTS, true));
        }

        /** Refuses messages that depart from the profile. It is meant for development. */
        public Builder strict() {
            return with(settings.with(Field.STRICT, true));
        }

        /** How many entries the built-in replay cache holds: for one signer, and in all. */
        public Builder replayMemory(int perSigner, int capacity) {
            return with(
                settings.with(Field.REPLAY_CAPACITY_PER_SIGNER, perSigner).with(Field.REPLAY_CAPACITY, capacity));
        }

        /** A replay cache in place of the built-in one. Replicas need one that they share. */
        public Builder replayStore(ReplayStore store) {
            return new Builder(
                federation, settings.with(Field.HOST_REPLAY_STORE, true), general, admission.with(store), clock);
        }

        /**
         * Writes every call to {@code log} before the service sees it, and refuses the call with
         * {@link ErrorCode#STORE_UNAVAILABLE} if that fails. A broken glass is written once. A refusal is written only
         * if its card or token was verified, so that a stranger cannot fill the disk.
         */
        public Builder auditLog(AuditSink log) {
            Fields audited = settings.with(Field.HOST_AUDIT, true);
            return new Builder(federation, audited, general, admission.withLog(log), clock);
        }

        /** Where the record goes when a user breaks the glass. With {@link #auditLog} none is needed. */
        public Builder auditSink(AuditSink sink) {
            return new Builder(federation, settings.with(Field.HOST_AUDIT, true), general, admission.with(sink), clock);
        }

        /** Does nothing: every caller has its {@link AnyCaller#auditRecord()}. */
        public Builder auditCalls() {
            return this;
        }

        /** Gives every caller its request's {@link AnyCaller#body()}, at the cost of a copy. */
        public Builder keepBody() {
            return with(settings.with(Field.KEEP_BODY, true));
        }

        /**
         * The most bytes that the attachments of a request may have together in {@link Provider#spool}. By default they
         * count towards the federation's limit on messages.
         */
        public Builder maxAttachmentsSize(long bytes) {
            return with(settings.with(Field.MAX_ATTACHMENTS_SIZE, Spool.limit(bytes)));
        }

        /** The clock. By default the machine's. */
        public Builder clock(Clock given) {
            return new Builder(federation, settings, general, admission, Objects.requireNonNull(given, "clock"));
        }

        /** Checks the settings and makes the provider. */
        public Provider build() {
            Fields policy = general;
            for (int field : new int[] {Field.MINIMUM_LEVEL, Field.MAX_CARD_AGE}) {
                policy = settings.has(field) ? policy.without(field) : policy;
            }
            Fields own = settings.without(Field.MAX_ATTACHMENTS_SIZE).plus(policy);
            Fields made = federation.handle().call(Operation.PROVIDER_NEW, own);
            return new Provider(federation, made, settings, admission, clock);
        }

        private Builder rule(Fields rule) {
            return with(settings.plus(Field.RULE, rule));
        }

        private Builder with(Fields changed) {
            return new Builder(federation, changed, general, admission, clock);
        }
    }
}
