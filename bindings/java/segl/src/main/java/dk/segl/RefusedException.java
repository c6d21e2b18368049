package dk.segl;

import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.time.Instant;

/** A provider refused a request. Answer with {@link #fault()}. */
public final class RefusedException extends SeglException {
    private static final long serialVersionUID = 1;

    /** Not serialised, since the audit record holds personal data. */
    private final transient Fields refusal;

    RefusedException(Fields refusal) {
        super(refusal);
        this.refusal = refusal;
    }

    static RefusedException of(SeglException error, Fields context, Instant now) {
        Fields answer = Library.call(Operation.REFUSE, now, context.plus(error.fields()), Input.NONE);
        return new RefusedException(error.fields().plus(answer));
    }

    /** The SOAP fault to answer with, in the request's versions of SOAP and DGWS, with its status and type. */
    public Message fault() {
        return new Message(refusal);
    }

    /** The bytes of that fault. */
    public byte[] faultEnvelope() {
        return fault().bytes();
    }

    /** Who was refused, as far as that is known. */
    public AuditRecord auditRecord() {
        return AuditRecord.in(refusal);
    }
}
