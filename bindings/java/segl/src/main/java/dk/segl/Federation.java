package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;

/**
 * Whom to trust: roots, issuing CAs, certificate revocation lists (CRLs) and the token service's signer. Share one
 * between threads. It never downloads anything: a {@link CrlRefresher} does.
 */
public final class Federation implements AutoCloseable {
    private final Handle handle;

    Federation(Fields result) {
        handle = new Handle(result);
    }

    /** Reads a {@code federation.toml}, and the certificates and CRLs that it names. */
    public static Federation load(Path file) {
        return new Federation(Library.call(Operation.FEDERATION_LOAD, Fields.NONE.with(Field.PATH, file)));
    }

    /** Starts with nothing trusted, and the safe defaults. It needs at least one root and one signer rule. */
    public static Builder builder() {
        return new Builder(Fields.NONE);
    }

    /** Verifies the card in any message. It applies no policy: a service should use a {@link Provider}. */
    public VerifiedCard verify(byte[] message) {
        return verify(Input.of(message));
    }

    /** Verifies the card in an envelope, in a token service's request or response, or on its own. */
    public VerifiedCard verify(Input message) {
        return verify(message, Instant.now());
    }

    /** The same, at the time {@code at}. */
    public VerifiedCard verify(Input message, Instant at) {
        return new VerifiedCard(handle.call(Operation.FEDERATION_VERIFY, at, Fields.NONE, message));
    }

    /**
     * Verifies an IDWS token for {@code audience}: on its own, in a token service's response, or in a call, whose
     * signature it checks too. It applies no policy and does not see a replay: a service should use a {@link Provider}.
     */
    public VerifiedToken verifyToken(Input message, String audience) {
        return verifyToken(message, audience, Instant.now());
    }

    /** The same, at the time {@code at}. */
    public VerifiedToken verifyToken(Input message, String audience, Instant at) {
        Fields input = Fields.NONE.with(Field.AUDIENCE, audience).with(Field.ACCEPT_CARDS, false);
        return new Credential(handle.call(Operation.FEDERATION_VERIFY, at, input, message)).token().orElseThrow();
    }

    /** As {@link #verifyToken} if the message has a token, and otherwise as {@link #verify(Input)}. */
    public Credential verifyCardOrToken(Input message, String audience) {
        return verifyCardOrToken(message, audience, Instant.now());
    }

    /** The same, at the time {@code at}. */
    public Credential verifyCardOrToken(Input message, String audience, Instant at) {
        Fields input = Fields.NONE.with(Field.AUDIENCE, audience);
        return new Credential(handle.call(Operation.FEDERATION_VERIFY, at, input, message));
    }

    /** Checks that {@code provider} signed an IDWS response whose request is not at hand, such as a stored one. */
    public Response verifyResponse(Input response, SignerRule provider) {
        return verifyResponse(response, provider, Instant.now());
    }

    /** The same, at the time {@code at}. */
    public Response verifyResponse(Input response, SignerRule provider, Instant at) {
        Fields input = Fields.NONE.with(Field.PROVIDER, provider.fields());
        return new Response(handle.call(Operation.FEDERATION_VERIFY_RESPONSE, at, input, response));
    }

    /** Verifies each message, on {@code jobs} threads (0: one for each core). Results are in input order. */
    public List<Result<VerifiedCard>> verifyBatch(List<Input> messages, Instant at, int jobs) {
        Fields batch = Input.batch(messages, jobs);
        return Library.keeping(messages, () -> handle.call(Operation.FEDERATION_VERIFY_BATCH, at, batch, Input.NONE))
            .all(Field.RESULT, result -> Result.of(() -> new VerifiedCard(Library.checked(result))));
    }

    /** Checks a user's or a system's certificate: its chain, dates and revocation. */
    public void checkCertificate(X509Certificate certificate, Instant at) {
        Fields input = Certificates.field(Objects.requireNonNull(certificate, "certificate"));
        handle.call(Operation.FEDERATION_CHECK_CERTIFICATE, at, input, Input.NONE);
    }

    /** The addresses to fetch CRLs from now. None comes from an unverified message. */
    public List<String> crlsDue(Instant now) {
        return handle.call(Operation.CRLS_DUE, now, Fields.NONE, Input.NONE).all(Field.CRL_URL, Fields::asText);
    }

    /**
     * Takes a CRL into use, and says whether it was newer than the one in use. A bad or older CRL is refused.
     * Give the {@code url} that it was fetched from, so that it stops being due, or null if there is none.
     */
    public boolean updateCrl(byte[] crl, String url, Instant now) {
        Fields input = url == null ? Fields.NONE : Fields.NONE.with(Field.ADDRESS, url);
        return handle.call(Operation.CRL_UPDATE, now, input, Input.of(crl)).flag(Field.IS_NEW);
    }

    /** Notes that a download failed. The address is due again in a minute. */
    public void crlDownloadFailed(String url, Instant now) {
        handle.call(Operation.CRL_FAILED, now, Fields.NONE.with(Field.ADDRESS, url), Input.NONE);
    }

    /** Reads again the issuing CAs and CRLs that the federation's file names, and takes what is new into use. */
    public void reloadCrls() {
        handle.call(Operation.CRLS_RELOAD, Fields.NONE);
    }

    /** The CRLs in use. */
    public List<CrlStatus> crls() {
        return describe().all(Field.CRL_STATUS, CrlStatus::new);
    }

    /** Whether revocation is checked. */
    public Revocation revocation() {
        return describe().constant(Field.REVOCATION, Revocation.values()).orElseThrow();
    }

    /** The roots, and then the issuing CAs. */
    public List<X509Certificate> certificateAuthorities() {
        return describe().all(Field.AUTHORITY, der -> Certificates.decode(der.asBytes()));
    }

    /** How many verified cards are cached, so that their next use skips the RSA operation. */
    public long rememberedCards() {
        return describe().number(Field.REMEMBERED_CARDS);
    }

    /** Frees it. Its providers work on, and its clients do not. Calls in progress end as usual. */
    @Override
    public void close() {
        handle.close();
    }

    /** For an operation that takes a federation or, if {@code federation} is null, none. */
    static Fields call(Federation federation, int operation, Instant now, Fields input, Input payload) {
        return federation == null ? Library.call(operation, now, input, payload)
            : federation.handle.call(operation, now, input, payload);
    }

    Handle handle() {
        return handle;
    }

    private Fields describe() {
        return handle.call(Operation.FEDERATION_DESCRIBE, Fields.NONE);
    }

    /** The settings of a {@link Federation}. Each method returns a new builder. */
    public static final class Builder {
        private final Fields settings;

        private Builder(Fields settings) {
            this.settings = settings;
        }

        /** Trusts a root certificate. */
        public Builder root(X509Certificate root) {
            return root(Certificates.encode(root));
        }

        /** Trusts the root certificates in these bytes of DER or PEM. */
        public Builder root(byte[] roots) {
            return new Builder(settings.plus(Field.ROOT, roots));
        }

        /** Adds an issuing CA. It is trusted only as far as it chains to a root. */
        public Builder intermediate(X509Certificate issuingCa) {
            return intermediate(Certificates.encode(issuingCa));
        }

        /** Adds the issuing CAs in these bytes of DER or PEM. */
        public Builder intermediate(byte[] issuingCas) {
            return new Builder(settings.plus(Field.INTERMEDIATE, issuingCas));
        }

        /** Adds a rule for who may sign as the federation. One matching rule is enough. */
        public Builder signer(SignerRule rule) {
            return new Builder(settings.plus(Field.SIGNER, rule.fields()));
        }

        /** Adds a CRL, in DER or PEM. */
        public Builder crl(byte[] crl) {
            return new Builder(settings.plus(Field.CRL, crl));
        }

        /** Adds an address to fetch a CRL from. */
        public Builder crlUrl(String url) {
            return new Builder(settings.plus(Field.CRL_URL, url));
        }

        /** A folder that keeps downloaded CRLs over a restart. */
        public Builder crlCache(Path folder) {
            return new Builder(settings.with(Field.CRL_CACHE, folder));
        }

        /** Keeps using a CRL for this long after it should have been replaced. None by default. */
        public Builder crlGrace(Duration grace) {
            return new Builder(settings.with(Field.CRL_GRACE, grace));
        }

        /** The longest time between two downloads of a CRL. An hour by default. */
        public Builder crlRefresh(Duration interval) {
            return new Builder(settings.with(Field.CRL_REFRESH, interval));
        }

        /** Whether revocation is checked. It is by default. */
        public Builder revocation(Revocation revocation) {
            return new Builder(settings.with(Field.REVOCATION, revocation.toString()));
        }

        /** Accepts signatures made with SHA-1, as the national token service still made them in August 2025. */
        public Builder allowSha1(boolean allow) {
            return new Builder(settings.with(Field.ALLOW_SHA1, allow));
        }

        /** The shortest RSA key accepted: 2,048 bits by default, and never under 1,024. */
        public Builder minRsaBits(int bits) {
            return new Builder(settings.with(Field.MIN_RSA_BITS, bits));
        }

        /** Sets a limit on messages, by its name in a federation's file, such as {@code message_bytes}. */
        public Builder limit(String name, long value) {
            Fields limit = Fields.NONE.with(Field.NAME, name).with(Field.COUNT, value);
            return new Builder(settings.plus(Field.LIMIT, limit));
        }

        /** The size of the cache of verified cards. 64 MiB by default; 0 keeps none. */
        public Builder cardMemoryBytes(long bytes) {
            return new Builder(settings.with(Field.CARD_MEMORY, bytes));
        }

        /** Checks the settings and the CRLs' signatures. */
        public Federation build() {
            return new Federation(Library.call(Operation.FEDERATION_NEW, settings));
        }
    }
}
