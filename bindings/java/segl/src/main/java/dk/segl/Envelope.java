package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * A SOAP envelope, plain or MTOM. Reading one verifies nothing: take the body of a request only after a
 * {@link Provider} has accepted those same bytes. In a {@link Spool}, a signed attachment beyond the first MiB stays an
 * {@code xop:Include} in the body.
 */
public final class Envelope {
    private final Input message;
    /** Whose limits apply, or null. */
    private final Federation federation;
    private final Fields fields;
    /** In the order of the package. One that cannot be decoded is empty. */
    private final List<Optional<Spool>> attachments;

    private Envelope(Input message, Federation federation) {
        this.message = message;
        this.federation = federation;
        fields = call(Operation.ENVELOPE_READ, Fields.NONE);
        attachments = fields.all(Field.ATTACHMENT, part -> part.has(Field.SPOOL)
            ? Optional.of(message.spool().adopt(part))
            : part.record(Field.BYTES).map(bytes -> new Spool(part, null)));
    }

    /** Reads an envelope under the default limits. */
    public static Envelope parse(Input message) {
        return new Envelope(message, null);
    }

    /** Reads an envelope under a federation's limits. */
    public static Envelope parse(Input message, Federation federation) {
        return new Envelope(message, Objects.requireNonNull(federation, "federation"));
    }

    static Fields attachmentFields(String id, String contentType, Spool content) {
        return Fields.NONE.with(Field.NAME, id).with(Field.CONTENT_TYPE, contentType).plus(content.field());
    }

    /** What its headers claim. */
    public Headers headers() {
        return new Headers(fields);
    }

    /** The name of the body's first element, as <code>{namespace}name</code>. */
    public Optional<String> operation() {
        return fields.text(Field.OPERATION);
    }

    /** The fault, if the body is one. */
    public Optional<Fault> fault() {
        return fields.has(Field.FAULT_CODE) ? Optional.of(new Fault(fields)) : Optional.empty();
    }

    /** The elements in the body, each declaring all the namespaces that it inherited. */
    public String body() {
        return fields.string(Field.BODY);
    }

    /** The first header named <code>{namespace}name</code>, declaring all the namespaces that it inherited. */
    public Optional<String> header(String name) {
        return call(Operation.ENVELOPE_HEADER, Fields.NONE.with(Field.HEADER_NAME, name)).text(Field.XML);
    }

    /** The {@code Content-ID} of each attachment, in the order of the package. */
    public List<String> attachmentIds() {
        return fields.all(Field.ATTACHMENT, attachment -> attachment.string(Field.NAME));
    }

    /** The attachment with this {@code Content-ID}. */
    public Optional<byte[]> attachment(String id) {
        return spooledAttachment(id).map(Spool::toArray);
    }

    /** The same, without reading it into memory. It is closed with the message's spool. */
    public Optional<Spool> spooledAttachment(String id) {
        int place = attachmentIds().indexOf(Objects.requireNonNull(id, "id"));
        return place < 0 ? Optional.empty() : attachments.get(place);
    }

    /** The attachment for each of {@link #attachmentIds()}. One that cannot be decoded is empty. */
    public List<Optional<Spool>> spooledAttachments() {
        return attachments;
    }

    private Fields call(int operation, Fields input) {
        return Federation.call(federation, operation, Library.ANY_TIME, input, message);
    }
}
