package dk.segl;

import dk.segl.internal.Field;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * Who called, by an IDWS token or by a card that the federation signed. It is no {@link AnyCaller}, so code that was
 * written for cards cannot be given one. It needs no closing.
 */
public final class CardOrTokenCaller {
    /** Never handed out for a token, which it would take for an unsigned card. */
    private final AnyCaller call;
    /** Null for a card. */
    private final VerifiedToken token;

    CardOrTokenCaller(AnyCaller call, VerifiedToken token) {
        this.call = call;
        this.token = token;
    }

    /** A caller with a card, for code that takes either kind. */
    public static CardOrTokenCaller of(Caller caller) {
        return new CardOrTokenCaller(Objects.requireNonNull(caller, "caller"), null);
    }

    /** The IDWS token, if that is what the caller has. It has the subject, assurance, privileges and relations. */
    public Optional<VerifiedToken> token() {
        return Optional.ofNullable(token);
    }

    /** What {@link Provider#verify} would have given, if the caller has a card. */
    public Optional<Caller> cardCaller() {
        return call.verified();
    }

    /**
     * Whether the caller has a token that {@linkplain VerifiedToken#mayActFor may act for} this CPR number. A card says
     * nothing of whom its user treats, so for a card it is false.
     */
    public boolean mayActFor(String cpr) {
        return token != null && token.mayActFor(cpr);
    }

    /** The body's element, as <code>{namespace}name</code>. It chose the policy, so dispatch on it. */
    public Optional<String> operation() {
        return call.operation();
    }

    /** As {@link AnyCaller#body()}. */
    public Optional<String> body() {
        return call.body();
    }

    /** As {@link AnyCaller#envelope()}. */
    public Envelope envelope() {
        return call.envelope();
    }

    /** As {@link AnyCaller#forService}. */
    public Message forService(Input verified) {
        return call.forService(verified);
    }

    /** The request's ID: in IDWS and DGWS 1.1 the signed {@code wsa:MessageID}, otherwise {@code medcom:MessageID}. */
    public String messageId() {
        return call.messageId();
    }

    /** What the request's headers say. */
    public Headers headers() {
        return call.headers();
    }

    /**
     * For an adapter: the headers of an IDWS call that anyone may have added, by their places among the header's
     * elements, from 0. {@link #headers()} has nothing from them. For a card there are none.
     */
    public List<Integer> unsignedHeaders() {
        return call.fields().all(Field.UNSIGNED_HEADER, place -> (int) place.asNumber());
    }

    /** The certificate that signed the message, in IDWS, in DGWS 1.1 and at level 5. */
    public Optional<X509Certificate> messageSigner() {
        return call.messageSigner();
    }

    /** As {@link AnyCaller#isRetransmission()}. An IDWS call that comes again is refused. */
    public boolean isRetransmission() {
        return call.isRetransmission();
    }

    /** As {@link AnyCaller#auditRecord()}. */
    public Optional<AuditRecord> auditRecord() {
        return call.auditRecord();
    }

    /** As {@link AnyCaller#auditPatient}. */
    public void auditPatient(String cpr) {
        call.auditPatient(cpr);
    }

    /** Starts the reply. That to an IDWS call is in the call's dialect, and always needs the service's key. */
    public Reply reply() {
        return call.reply();
    }

    /** Refuses the call after all, for a reason of the service's own, such as {@link ErrorCode#NOT_REPRESENTED}. */
    public RefusedException refuse(ErrorCode code, String message) {
        return call.refuse(code, message);
    }
}
