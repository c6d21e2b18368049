package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The sender of an accepted request, whose card may be unsigned. With a signed card it is a {@link Caller}. */
public class AnyCaller {
    private final Fields fields;
    private final Provider provider;
    /** The request, if it came as a spool. An array is not kept, since its owner may use it again. */
    private final Input request;

    AnyCaller(Fields fields, Provider provider, Input request) {
        this.fields = fields;
        this.provider = provider;
        this.request = request.spool() == null ? null : request;
    }

    /** This caller, if the federation signed its card. */
    public final Optional<Caller> verified() {
        return this instanceof Caller ? Optional.of((Caller) this) : Optional.empty();
    }

    /** The card, if it is of level 1 or 2. */
    public final Optional<UnauthenticatedCard> unauthenticated() {
        return this instanceof Caller ? Optional.empty() : Optional.of(new UnauthenticatedCard(fields));
    }

    /** The card's level, or 5 if the employee who logged in also signed the envelope. */
    public final int level() {
        return (int) fields.number(Field.LEVEL);
    }

    /** The body's element, as <code>{namespace}name</code>. It chose the policy, so dispatch on it. */
    public final Optional<String> operation() {
        return fields.text(Field.OPERATION);
    }

    /**
     * The elements in the body, each declaring its namespaces, if the provider was built with
     * {@link Provider.Builder#keepBody}. A signed body has the signed text in place of each {@code xop:Include}.
     */
    public final Optional<String> body() {
        return fields.text(Field.BODY);
    }

    /**
     * The envelope of a request that {@link Provider#spool} read, for its attachments. The spool and the federation
     * must be open. For any other request, give its bytes to {@link Envelope#parse}.
     */
    public final Envelope envelope() {
        if (request == null) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "a caller keeps its request only if that is a spool; give the request's bytes to Envelope.parse");
        }
        return Envelope.parse(request, provider.federation);
    }

    /**
     * The request as to hand it to a SOAP stack, so that this reads just what was verified: in UTF-8, with the signed
     * text in place of each {@code xop:Include}, without the unsigned headers of an IDWS call, and with
     * {@code mustUnderstand} off on the headers that Segl has read. The federation must be open.
     *
     * @param verified what this caller's {@code verify} was given
     * @return a message whose spooled attachments stay spooled; close its {@link Message#spool()}
     */
    public final Message forService(Input verified) {
        Fields unsigned =
            Fields.join(fields.all(Field.UNSIGNED_HEADER, place -> Fields.NONE.plus(Field.UNSIGNED_HEADER, place)));
        return new Message(
            provider.federation.handle().call(Operation.ENVELOPE_FOR_SERVICE, Library.ANY_TIME, unsigned, verified));
    }

    /** The request's ID: in DGWS 1.1 the signed {@code wsa:MessageID}, and otherwise {@code medcom:MessageID}. */
    public final String messageId() {
        return fields.string(Field.MESSAGE_ID);
    }

    /** What the request's headers say. */
    public final Headers headers() {
        return new Headers(fields);
    }

    /** The certificate that signed the message, in DGWS 1.1 and at level 5. */
    public final Optional<X509Certificate> messageSigner() {
        return fields.bytes(Field.MESSAGE_SIGNER).map(Certificates::decode);
    }

    /**
     * Whether the same card, message ID and body have just passed the checks. Answer with the reply that you stored,
     * without acting twice. If none is stored, the first attempt failed, perhaps before it reached you, or is still at
     * work: carry the request out unless your own records show that it is done or under way.
     */
    public final boolean isRetransmission() {
        return fields.flag(Field.IS_RETRANSMISSION);
    }

    /** The user's reason, if the call was accepted only because the user broke the glass. */
    public final Optional<String> glassReason() {
        return fields.text(Field.GLASS_REASON);
    }

    /** The call as a record for an audit log. It is never empty. */
    public final Optional<AuditRecord> auditRecord() {
        return Optional.of(AuditRecord.in(fields));
    }

    /**
     * Writes to the provider's {@linkplain Provider.Builder#auditLog audit log} that this call concerns the patient
     * {@code cpr}. Call it before you reply, for each patient whom the request does not name.
     *
     * @throws RefusedException if the record cannot be made durable; answer with its fault, and not with the data
     */
    public final void auditPatient(String cpr) {
        provider.log.patientNamed(fields, cpr, provider.clock.instant());
    }

    /** Starts the reply, in the request's versions of SOAP and DGWS. */
    public final Reply reply() {
        Fields needs = fields.only(Field.REPLY_NEEDS_CARD, Field.REPLY_NEEDS_SIGNATURE);
        return new Reply(fields.only(Field.REPLY_CONTEXT), needs, provider.clock, List.of());
    }

    /**
     * Refuses the call after all, for a reason of the service's own, such as a wrong password on a level 2 card. The
     * provider's {@linkplain Provider.Builder#auditLog audit log} gets the refusal as it does any other.
     */
    public final RefusedException refuse(ErrorCode code, String message) {
        Fields context = fields.only(Field.REPLY_CONTEXT, Field.AUDIT_RECORD);
        Instant now = provider.clock.instant();
        return provider.log.refused(RefusedException.of(new SeglException(code, message), context, now));
    }

    final Fields fields() {
        return fields;
    }
}
