package dk.segl;

/** Stores an audit record before its call is accepted. {@link AuditLog} is a ready one. Any thread may call it. */
@FunctionalInterface
public interface AuditSink {
    /** Returns once {@code record} is durable. After an exception the call is refused. */
    void write(AuditRecord record) throws Exception;
}
