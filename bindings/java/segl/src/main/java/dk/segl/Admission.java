package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Native;
import dk.segl.internal.Operation;
import java.time.Instant;
import java.util.Objects;

/** Writes to the application's replay store and audit sink, when the core asks for that during a verification. */
final class Admission {
    private final ReplayStore store;
    private final AuditSink sink;

    Admission(ReplayStore store, AuditSink sink) {
        this.store = store;
        this.sink = sink;
    }

    Admission with(ReplayStore given) {
        return new Admission(Objects.requireNonNull(given, "store"), sink);
    }

    Admission with(AuditSink given) {
        return new Admission(store, Objects.requireNonNull(given, "sink"));
    }

    /** Gives the record of the caller or the token, or throws the refusal. */
    Fields finish(Fields first, Instant now) {
        Fields result = first;
        while (result.has(Field.STEP)) {
            long handle = result.number(Field.HANDLE);
            try {
                result = take(result, handle, now);
            } finally {
                Native.close(handle);
            }
        }
        return result;
    }

    private Fields take(Fields step, long handle, Instant now) {
        Fields outcome;
        Exception cause = null;
        try {
            outcome = Fields.NONE.with(Field.OUTCOME, store(step, now));
        } catch (Exception error) {
            cause = error;
            String what = "the " + step.string(Field.STEP) + " store failed";
            outcome = SeglException.wrapping(error, ErrorCode.STORE_UNAVAILABLE, what).fields();
        }
        try {
            return Library.checked(Library.invoke(Operation.ADMISSION_CONTINUE, handle, now, outcome, Input.NONE));
        } catch (SeglException refused) {
            refused.initCause(cause);
            throw refused;
        }
    }

    private String store(Fields step, Instant now) throws Exception {
        switch (step.string(Field.STEP)) {
            case "replay":
                return store.insert(new ReplayEntry(step), now).toString();
            case "audit":
                sink.write(new AuditRecord(step.record(Field.AUDIT_RECORD).orElseThrow()));
                return "written";
            default:
                throw Fields.unknown(step.string(Field.STEP));
        }
    }
}
