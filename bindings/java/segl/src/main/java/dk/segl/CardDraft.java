package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.lang.ref.Reference;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** What a card will say. One draft can make any number of cards, each with a new ID and new times. */
public final class CardDraft {
    private final Fields fields;

    private CardDraft(Fields fields) {
        this.fields = fields;
    }

    /** A user card, at level 4: to be signed with the user's employee certificate, or got with her token. */
    public static CardDraft forUser(User user, ItSystem system) {
        return new CardDraft(user.fields().plus(system.fields()).with(Field.CARD_TYPE, "user"));
    }

    /** A system card, at level 3: to be signed with a company or system certificate. */
    public static CardDraft forSystem(ItSystem system) {
        return new CardDraft(system.fields().with(Field.CARD_TYPE, "system"));
    }

    /** The DGWS version. 1.0.1 by default. */
    public CardDraft version(DgwsVersion version) {
        return new CardDraft(fields.with(Field.VERSION, version.toString()));
    }

    /** The level of the signed card, 3 or 4. A user card is level 3 if the system's certificate signs it. */
    public CardDraft level(int level) {
        return new CardDraft(fields.with(Field.CARD_LEVEL, level));
    }

    /** How it is signed. With SHA-256 by default. */
    public CardDraft algorithm(Algorithm algorithm) {
        return new CardDraft(fields.with(Field.ALGORITHM, algorithm.toString()));
    }

    /** How long it lives: 24 hours by default and at most. Its life starts five minutes before it is made. */
    public CardDraft lifetime(Duration lifetime) {
        return new CardDraft(fields.with(Field.LIFETIME, lifetime));
    }

    /** A fixed ID in place of a random one. A token service accepts each ID once. */
    public CardDraft id(String id) {
        return new CardDraft(fields.with(Field.CARD_ID, id));
    }

    /** The issuer: by default the system's name. */
    public CardDraft issuer(String issuer) {
        return new CardDraft(fields.with(Field.ISSUER, issuer));
    }

    /** The subject's {@code NameID}: by default the CPR number, or on a system card the care provider's ID. */
    public CardDraft nameId(String format, String value) {
        return new CardDraft(fields.with(Field.NAME_ID_FORMAT, format).with(Field.NAME_ID, value));
    }

    /**
     * In DGWS 1.1, the certificate of the system that will send the login. The card names it, so no other system can
     * log in with a copy. A session sets this from its client's key. Older versions ignore it.
     */
    public CardDraft systemCertificate(X509Certificate certificate) {
        byte[] der = Certificates.encode(certificate);
        return new CardDraft(fields.without(Field.SYSTEM_CERTIFICATE).plus(Field.SYSTEM_CERTIFICATE, der));
    }

    /** Adds an attribute that the profile does not define. Token services drop these, and schemas refuse them. */
    public CardDraft attribute(String name, String value) {
        return new CardDraft(fields.plusPair(Field.ATTRIBUTE, name, value));
    }

    /** Makes a card and signs it. */
    public IdCard sign(CardSigner signer) {
        return sign(signer, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public IdCard sign(CardSigner signer, Instant now) {
        return signer.signCard(this, now);
    }

    /** Makes a card that waits for its signature. {@code certificate} is the signer's, or null if it is not known. */
    public PendingCard prepare(X509Certificate certificate) {
        return prepare(certificate, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingCard prepare(X509Certificate certificate, Instant now) {
        return new PendingCard(make(Operation.CARD_PREPARE, Certificates.field(certificate), now));
    }

    /** Makes an unsigned card of level 1. */
    public IdCard withoutCredentials(Instant now) {
        return new IdCard(make(Operation.CARD_UNSIGNED, Fields.NONE, now));
    }

    /** Makes an unsigned card of level 2. The password travels in clear text. */
    public IdCard withPassword(String username, String password, Instant now) {
        Fields credentials = Fields.NONE.with(Field.USERNAME, username).with(Field.PASSWORD, password);
        return new IdCard(make(Operation.CARD_UNSIGNED, credentials, now));
    }

    /** Makes an unsigned card that only names the user to a gateway which holds the real one. */
    public IdCard placeholder(Instant now) {
        return new IdCard(make(Operation.CARD_PLACEHOLDER, Fields.NONE, now));
    }

    /**
     * For tests: the card that a token service with {@code key} would issue to the holder of {@code holder}, with
     * nothing checked. In DGWS 1.1 give the system's certificate too, and otherwise null.
     */
    public IdCard issue(X509Certificate holder, X509Certificate systemCertificate, SigningKey key, Instant now) {
        Fields input = Certificates.field(holder).with(Field.KEY, key.handle().number());
        CardDraft draft = systemCertificate == null ? this : systemCertificate(systemCertificate);
        try {
            return new IdCard(draft.make(Operation.CARD_ISSUE, input, now));
        } finally {
            Reference.reachabilityFence(key);
        }
    }

    /**
     * The name under which to cache this draft's cards. A user with neither a CPR number nor a UUID has none. In DGWS
     * 1.1 give the system's certificate, and otherwise null.
     */
    public Optional<String> cacheKey(X509Certificate systemCertificate) {
        Fields input = fields.plus(Certificates.field(systemCertificate));
        return Library.call(Operation.CARD_CACHE_KEY, input).text(Field.CACHE_KEY);
    }

    /** Judges a cached or imported card: it must be this draft's, and still be accepted by {@code federation}. */
    public CardState assess(IdCard card, Federation federation, Instant now) {
        Fields verdict = federation.handle().call(Operation.CARD_ASSESS, now, fields.plus(card.field()), Input.NONE);
        return verdict.constant(Field.CARD_STATE, CardState.values()).orElseThrow();
    }

    Fields fields() {
        return fields;
    }

    private Fields make(int operation, Fields extra, Instant now) {
        return Library.call(operation, now, fields.plus(extra), Input.NONE);
    }
}
