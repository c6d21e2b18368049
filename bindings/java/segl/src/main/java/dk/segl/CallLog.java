package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Warnings;
import java.time.Instant;

/** Writes a provider's calls to its {@linkplain Provider.Builder#auditLog audit log}, if it has one. */
final class CallLog {
    /** Null if calls are not logged. */
    private final AuditSink log;

    CallLog(AuditSink log) {
        this.log = log;
    }

    /** Refuses the call unless its record is durable. That of a broken glass was written as a step of the admission. */
    void accepted(Fields caller, Instant now) {
        if (log != null) {
            AuditRecord record = AuditRecord.in(caller);
            if (!record.event().equals(AuditRecord.GLASS_BROKEN)) {
                writeOrRefuse(record, caller, now);
            }
        }
    }

    void patientNamed(Fields caller, String cpr, Instant now) {
        if (log == null) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "the provider has no log to name the patient in; give it one with Provider.Builder.auditLog");
        }
        writeOrRefuse(AuditRecord.in(caller).forPatient(cpr), caller, now);
    }

    /** A log that fails does not change the refusal. */
    RefusedException refused(RefusedException refusal) {
        if (log != null && refusal.auditRecord().hasVerifiedCaller()) {
            try {
                log.write(refusal.auditRecord());
            } catch (Exception error) {
                Warnings.TO_LOG.accept(failure(error));
            }
        }
        return refusal;
    }

    private void writeOrRefuse(AuditRecord record, Fields caller, Instant now) {
        try {
            log.write(record);
        } catch (Exception error) {
            RefusedException refusal =
                RefusedException.of(failure(error), caller.only(Field.REPLY_CONTEXT, Field.AUDIT_RECORD), now);
            refusal.initCause(error);
            throw refusal;
        }
    }

    private static SeglException failure(Exception error) {
        return SeglException.wrapping(error, ErrorCode.STORE_UNAVAILABLE, "the audit log failed")
            .as(ErrorCode.STORE_UNAVAILABLE);
    }
}
