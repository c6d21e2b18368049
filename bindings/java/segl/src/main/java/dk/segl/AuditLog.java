package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.nio.file.Path;

/**
 * A durable audit log: a file of JSON lines, each chained to the one before, which {@code segl audit} searches and
 * verifies. Give it to {@link Provider.Builder#auditLog}. Any thread may use it.
 */
public final class AuditLog implements AuditSink, AutoCloseable {
    private final Handle handle;

    private AuditLog(Fields opened) {
        handle = new Handle(opened);
    }

    /** Continues the log in {@code file}, or makes one that only its owner can read. */
    public static AuditLog open(Path file) {
        return new AuditLog(Library.call(Operation.AUDIT_LOG_OPEN, Fields.NONE.with(Field.PATH, file)));
    }

    /** Returns once {@code record} is on the disk. */
    @Override
    public void write(AuditRecord record) {
        handle.call(Operation.AUDIT_LOG_APPEND, record.field());
    }

    /** The last record's number and hash, for {@code segl audit verify --head}. Keep it on another machine. */
    public String head() {
        return handle.call(Operation.AUDIT_LOG_HEAD, Fields.NONE).string(Field.HEAD);
    }

    /** Closes the file, once the writes in progress have ended. */
    @Override
    public void close() {
        handle.close();
    }
}
