package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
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

    private final Fields record;

    AuditRecord(Fields record) {
        this.record = record;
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
}
