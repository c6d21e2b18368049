package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;

/**
 * What a local identity provider's bootstrap token will say. One draft can make any number of tokens, each with a new
 * ID and new times. Mistakes are reported when a token is made.
 */
public final class TokenDraft {
    private final Fields fields;

    private TokenDraft(Fields fields) {
        this.fields = fields;
    }

    /**
     * An OIOH3 token from {@code issuer} for the employee with this {@code uuid} in MitID Erhverv, who works for the
     * organisation with this CVR number and name. Only the system with the certificate {@code holder} can exchange it.
     */
    public static TokenDraft oioh3(
        String issuer, String uuid, String cvr, String organisation, X509Certificate holder) {
        return new TokenDraft(Fields.NONE.with(Field.ISSUER, issuer).with(Field.UUID, uuid).with(Field.CVR, cvr)
            .with(Field.ORGANISATION, organisation).plus(Field.HOLDER, Certificates.encode(holder)));
    }

    /**
     * An OIO3 token from {@code issuer} for the citizen with this CPR number. Only the system with the certificate
     * {@code holder} can exchange it, for IDWS tokens.
     */
    public static TokenDraft forCitizen(String issuer, String cpr, X509Certificate holder) {
        return new TokenDraft(Fields.NONE.with(Field.ISSUER, issuer).with(Field.CPR, cpr)
            .plus(Field.HOLDER, Certificates.encode(holder)));
    }

    /** The assurance of the user's login. Substantial by default. */
    public TokenDraft assurance(Assurance assurance) {
        return new TokenDraft(fields.with(Field.ASSURANCE, assurance.toString()));
    }

    /**
     * The token service that it is for: by default {@code https://sts.sosi.dk/}, and for a citizen
     * {@code https://bootstrap.sts.nspop.dk/}.
     */
    public TokenDraft audience(String audience) {
        return new TokenDraft(fields.with(Field.AUDIENCE, audience));
    }

    /** The subject's {@code NameID}, such as a local account name. By default the UUID or the CPR number. */
    public TokenDraft nameId(String nameId) {
        return new TokenDraft(fields.with(Field.NAME_ID, nameId));
    }

    /** Adds a group of privileges. */
    public TokenDraft privileges(PrivilegeGroup group) {
        return new TokenDraft(fields.plus(Field.PRIVILEGE_GROUP, group.fields()));
    }

    /** Grants a national role in the employer's organisation. */
    public TokenDraft nationalRole(String role) {
        return new TokenDraft(fields.plus(Field.NATIONAL_ROLE, role));
    }

    /** How long it lives: five minutes by default, and two hours at most. */
    public TokenDraft lifetime(Duration lifetime) {
        return new TokenDraft(fields.with(Field.LIFETIME, lifetime));
    }

    /** How it is signed. With SHA-256 by default. */
    public TokenDraft algorithm(Algorithm algorithm) {
        return new TokenDraft(fields.with(Field.ALGORITHM, algorithm.toString()));
    }

    /** Makes a token and signs it. */
    public Token sign(Signer signer) {
        return sign(signer, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public Token sign(Signer signer, Instant now) {
        X509Certificate certificate = signer.certificate();
        PendingToken pending = prepare(now);
        return pending.complete(Signatures.make(signer, pending.algorithm(), pending.bytesToSign()), certificate);
    }

    /** Makes a token that waits for its signature. */
    public PendingToken prepare() {
        return prepare(Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingToken prepare(Instant now) {
        return new PendingToken(Library.call(Operation.TOKEN_PREPARE, now, fields, Input.NONE));
    }
}
