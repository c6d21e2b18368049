package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntConsumer;

/**
 * A message or an attachment whose bulk is kept outside memory, in an encrypted file without a name in
 * {@code java.io.tmpdir}. It never changes, so what was verified is what is read. Close it to free the file.
 */
public final class Spool implements AutoCloseable {
    /** The longest array that every JVM can make. */
    private static final int MAX_ARRAY = Integer.MAX_VALUE - 8;

    /** Exactly one of {@code handle} and {@code held} is null. */
    private final Handle handle;
    private final Fields held;
    private final long size;
    private final String contentType;
    private final Queue<Spool> attachments = new ConcurrentLinkedQueue<>();
    private volatile boolean isDetached;
    /** Is told how much its readers take. */
    private volatile IntConsumer progress = bytes -> {};

    /** Takes over the {@code spool} of a result, or else its {@code bytes}. */
    Spool(Fields result, String contentType) {
        held = result.has(Field.SPOOL) ? null : result.record(Field.BYTES).orElseThrow();
        handle = held == null ? new Handle(Fields.NONE.with(Field.HANDLE, result.number(Field.SPOOL))) : null;
        size = held == null ? result.number(Field.SIZE) : held.size();
        this.contentType = contentType;
    }

    Spool(byte[] bytes, String contentType) {
        held = new Fields(bytes);
        handle = null;
        size = bytes.length;
        this.contentType = contentType;
    }

    /** Where a spool's bytes come from, such as {@code inputStream::transferTo} or {@code dataHandler::writeTo}. */
    @FunctionalInterface
    public interface Source {
        /** Writes them all. It is called once. */
        void writeTo(OutputStream target) throws IOException;
    }

    /** The content of an attachment to send, of any size. */
    public static Spool fromAttachment(Source content) {
        return SpoolWriter.fill(Operation.SPOOL_ATTACHMENT, Fields.NONE, content);
    }

    /** The same from a stream, which is left open. */
    public static Spool fromAttachment(InputStream content) {
        return fromAttachment(content::transferTo);
    }

    /** The same from a file. It is copied, so that what is signed is what is sent. */
    public static Spool fromAttachment(Path file) {
        return fromAttachment(target -> Files.copy(file, target));
    }

    /**
     * A message with this HTTP {@code Content-Type}, of which only the envelope stays in memory. The limits are for
     * that, and for the attachments together. A {@link Provider} and a session make one under their own.
     */
    public static Spool fromMessage(String contentType, long maxMessageSize, long maxAttachmentsSize, Source message) {
        Fields limits = Fields.NONE.with(Field.MAX_MESSAGE_BYTES, maxMessageSize);
        return fromMessage(contentType, limits.with(Field.MAX_ATTACHMENTS_SIZE, maxAttachmentsSize), message);
    }

    static Spool fromMessage(String contentType, Fields limits, Source message) {
        Fields settings = contentType == null ? limits : limits.with(Field.CONTENT_TYPE, contentType);
        return SpoolWriter.fill(Operation.SPOOL_MESSAGE, settings, message);
    }

    static long limit(long bytes) {
        if (bytes < 0) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "maxAttachmentsSize must not be negative");
        }
        return bytes;
    }

    /** Its length in bytes. */
    public long size() {
        return size;
    }

    /** A message's {@code Content-Type}, if it has one. */
    public Optional<String> contentType() {
        return Optional.ofNullable(contentType);
    }

    /** Reads all of it from the start. Any number of streams may be open, and each keeps the file until its end. */
    public InputStream reader() {
        if (held == null) {
            return new SpoolReader(new Handle(handle.call(Operation.SPOOL_OPEN, Fields.NONE)), progress);
        }
        ByteBuffer bytes = held.asBuffer();
        return new ByteArrayInputStream(bytes.array(), bytes.position(), bytes.remaining());
    }

    /** For a SOAP stack's parser: a message as it is in memory, where the attachments that are outside are empty. */
    public byte[] outline() {
        return held != null ? held.asBytes()
            : handle.call(Operation.SPOOL_OUTLINE, Fields.NONE).bytes(Field.BYTES).orElseThrow();
    }

    /** Lets an attachment outlive the message that it was taken from, and gives it back. Close it yourself. */
    public Spool detach() {
        isDetached = true;
        return this;
    }

    /** Frees it, and the attachments that were taken from it. A message made with it keeps its own share. */
    @Override
    public void close() {
        if (handle != null) {
            handle.close();
        }
        for (Spool attachment = attachments.poll(); attachment != null; attachment = attachments.poll()) {
            if (!attachment.isDetached) {
                attachment.close();
            }
        }
    }

    /** Takes over an attachment in a result, to free it with this message. */
    Spool adopt(Fields result) {
        Spool attachment = new Spool(result, null);
        attachments.add(attachment);
        return attachment;
    }

    /** Has what is read of it count as sent. */
    Spool earning(Pace pace) {
        progress = pace::earn;
        return this;
    }

    boolean isInMemory() {
        return held != null;
    }

    /** The field that names it. The caller must keep this spool reachable while it uses that. */
    Fields field() {
        return held == null ? Fields.NONE.with(Field.SPOOL, handle.number()) : Fields.NONE.plus(Field.BYTES, held);
    }

    Input asInput() {
        return (held == null ? Input.spooled(this) : Input.of(held.asBuffer())).contentType(contentType);
    }

    /** A copy of all its bytes. */
    byte[] toArray() {
        if (held != null) {
            return held.asBytes();
        }
        if (size > MAX_ARRAY) {
            throw new SeglException(ErrorCode.LIMIT_EXCEEDED, "over 2 GiB do not fit in an array; read the spool");
        }
        byte[] bytes = new byte[(int) size];
        try (InputStream reader = reader()) {
            reader.readNBytes(bytes, 0, bytes.length);
            return bytes;
        } catch (IOException error) {
            throw new SeglException(ErrorCode.FILE_UNREADABLE, "a spool cannot be read back", error);
        }
    }
}
