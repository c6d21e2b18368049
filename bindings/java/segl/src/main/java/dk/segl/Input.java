package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Utf8;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** A message to read: XML or MTOM, as bytes, as text or in a spool. Leave its bytes alone while in use. */
public final class Input {
    static final Input NONE = new Input(null, null, 0, 0, Fields.NONE, null);

    private final byte[] array;
    /** A direct buffer, in place of the array. */
    private final ByteBuffer buffer;
    private final int offset;
    private final int length;
    private final Fields description;
    /** What {@code description} names in place of the bytes, or null. */
    private final Spool spool;

    private Input(byte[] array, ByteBuffer buffer, int offset, int length, Fields description, Spool spool) {
        this.array = array;
        this.buffer = buffer;
        this.offset = offset;
        this.length = length;
        this.description = description;
        this.spool = spool;
    }

    /** Bytes as they came. */
    public static Input of(byte[] bytes) {
        return of(bytes, 0, bytes.length);
    }

    /** A part of an array. */
    public static Input of(byte[] bytes, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        return new Input(bytes, null, offset, length, Fields.NONE, null);
    }

    /** What remains in a buffer, whose position is not moved. A direct buffer is read in place. */
    public static Input of(ByteBuffer bytes) {
        if (bytes.isDirect()) {
            return new Input(null, bytes.duplicate(), bytes.position(), bytes.remaining(), Fields.NONE, null);
        }
        if (bytes.hasArray()) {
            return of(bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining());
        }
        byte[] copy = new byte[bytes.remaining()];
        bytes.duplicate().get(copy);
        return of(copy);
    }

    /** XML that is already decoded, so its byte order mark and declared encoding are ignored. */
    public static Input of(String xml) {
        byte[] bytes = Utf8.encode(xml);
        return new Input(bytes, null, 0, bytes.length, Fields.NONE.with(Field.IS_TEXT, true), null);
    }

    /** A message that Segl made. */
    public static Input of(Message message) {
        return of(message.spool());
    }

    /** A message whose attachments may be outside memory. Keep it open while in use. */
    public static Input of(Spool message) {
        return message.asInput();
    }

    static Input spooled(Spool message) {
        return new Input(null, null, 0, 0, message.field(), message);
    }

    /** Adds the HTTP {@code Content-Type}. With null, the character set and MTOM parts are found from the bytes. */
    public Input contentType(String contentType) {
        Fields changed = contentType == null
            ? description.without(Field.CONTENT_TYPE) : description.with(Field.CONTENT_TYPE, contentType);
        return new Input(array, buffer, offset, length, changed, spool);
    }

    /**
     * Adds the HTTP header {@code SOAPAction} as it came, or null if there was none; join repeated ones with a comma.
     * Give it if the request goes on to a stack that may dispatch on the action. Once any operation has a policy, the
     * provider then refuses an action that is not among the {@link Policy#actions} of the body's operation.
     */
    public Input soapAction(String header) {
        Fields changed = description.with(Field.SOAP_ACTION, Objects.toString(header, ""));
        return new Input(array, buffer, offset, length, changed, spool);
    }

    /** The input of an operation on a batch. The caller must keep the messages reachable while it uses that. */
    static Fields batch(List<Input> messages, int jobs) {
        List<Fields> items = new ArrayList<>(List.of(Fields.NONE.with(Field.JOBS, jobs)));
        long size = 0;
        for (Input message : messages) {
            items.add(Fields.NONE.plus(Field.ITEM,
                message.spool == null ? message.description.plus(Field.BYTES, message.copy()) : message.description));
            size += items.get(items.size() - 1).size();
            if (size > Integer.MAX_VALUE / 2) {
                throw new SeglException(ErrorCode.INVALID_ARGUMENT, "a batch holds at most 1 GiB; split it");
            }
        }
        return Fields.join(items);
    }

    Fields describedIn(Fields input) {
        return description.size() == 0 ? input : input.size() == 0 ? description : input.plus(description);
    }

    Spool spool() {
        return spool;
    }

    byte[] array() {
        return array;
    }

    ByteBuffer buffer() {
        return buffer;
    }

    int offset() {
        return offset;
    }

    int length() {
        return length;
    }

    private byte[] copy() {
        byte[] copy = new byte[length];
        (buffer == null ? ByteBuffer.wrap(array, offset, length) : buffer.duplicate()).get(copy);
        return copy;
    }
}
