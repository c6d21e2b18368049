package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.time.Instant;
import java.util.Map;

/** Something for the audit log. It holds personal data, so keep it out of diagnostic logs. */
public final class AuditRecord {
    /** A provider accepted a call. */
    public static final String CALL_ACCEPTED = "call_accepted";
    /** A provider refused one. */
    public static final String CALL_REFUSED = "call_refused";
    /** A provider accepted a call because its user broke the glass. */
    public static final String GLASS_BROKEN = "glass_broken";
    /** The service named the patient of a call that it had accepted. */
    public static final String PATIENT_NAMED = "patient_named";

    private final Fields record;

    AuditRecord(Fields record) {
        this.record = record;
    }

    static AuditRecord in(Fields owner) {
        return new AuditRecord(owner.record(Field.AUDIT_RECORD).orElseThrow());
    }

    /** When it happened. */
    public Instant time() {
        return record.time(Field.TIME).orElseThrow();
    }

    /** What happened: one of this class's constants. */
    public String event() {
        return record.string(Field.EVENT);
    }

    /** Its fields. What they say of a card has been verified, unless the name starts with {@code claimed_}. */
    public Map<String, String> fields() {
        return record.pairs(Field.ATTRIBUTE);
    }

    /** Whether it holds a role or authorisation code that was taken on the user's word. Check that later. */
    public boolean hasClaimToCheck() {
        return record.flag(Field.HAS_CLAIM_TO_CHECK);
    }

    /** A {@link #PATIENT_NAMED} record for the same call, with this patient's CPR number. */
    public AuditRecord forPatient(String cpr) {
        return in(Library.call(Operation.AUDIT_FOR_PATIENT, field().with(Field.CPR, cpr)));
    }

    Fields field() {
        return Fields.NONE.with(Field.AUDIT_RECORD, record);
    }

    boolean hasVerifiedCaller() {
        Map<String, String> fields = fields();
        return fields.containsKey("card_id") || fields.containsKey("token_id");
    }
}
