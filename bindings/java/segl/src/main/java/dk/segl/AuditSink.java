package dk.segl;

/** Stores the audit record of a user who breaks the glass, before the call is accepted. */
@FunctionalInterface
public interface AuditSink {
    /** Returns once {@code record} is durable. After an exception the call is refused. */
    void write(AuditRecord record) throws Exception;
}
