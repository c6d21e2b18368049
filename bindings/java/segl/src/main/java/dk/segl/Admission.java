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
    private final AuditSink log;

    Admission() {
        this(null, null, null);
    }

    private Admission(ReplayStore store, AuditSink sink, AuditSink log) {
        this.store = store;
        this.sink = sink;
        this.log = log;
    }

    Admission with(ReplayStore given) {
        return new Admission(Objects.requireNonNull(given, "store"), sink, log);
    }

    Admission with(AuditSink given) {
        return new Admission(store, Objects.requireNonNull(given, "sink"), log);
    }

    Admission withLog(AuditSink given) {
        return new Admission(store, sink, Objects.requireNonNull(given, "log"));
    }

    CallLog callLog() {
        return new CallLog(log);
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
                if (sink != null) {
                    sink.write(AuditRecord.in(step));
                }
                if (log != null && log != sink) {
                    log.write(AuditRecord.in(step));
                }
                return "written";
            default:
                throw Fields.unknown(step.string(Field.STEP));
        }
    }
}
