package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.lang.ref.Reference;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;

/** A request, reply or fault, with what HTTP needs to carry it. Send its bytes as they are. */
public final class Message {
    private final Fields fields;
    /** For a call, its card or token; otherwise empty. */
    private final Fields carried;
    /** For a call, what its reply must match; otherwise null. */
    private final Handle request;
    private final Spool body;

    Message(Fields fields) {
        this(fields, Fields.NONE);
    }

    Message(Fields fields, Fields carried) {
        this.fields = fields;
        this.carried = carried;
        request = fields.has(Field.HANDLE) ? new Handle(fields) : null;
        body = new Spool(fields, contentType());
    }

    /** A copy of the HTTP body: XML in UTF-8, or with attachments a MIME package, read into memory. */
    public byte[] bytes() {
        return body.toArray();
    }

    /** The HTTP body, to send as a stream. Close it afterwards, if it has spooled attachments. */
    public Spool spool() {
        return body;
    }

    /** The value of the HTTP header {@code Content-Type}. */
    public String contentType() {
        return fields.string(Field.CONTENT_TYPE);
    }

    /** The value of the HTTP header {@code SOAPAction}, with its quotes. SOAP 1.2 has no such header. */
    public Optional<String> soapAction() {
        return fields.text(Field.SOAP_ACTION);
    }

    /** For a reply or a fault, the HTTP status. */
    public int status() {
        return (int) fields.number(Field.STATUS);
    }

    /** Its {@code MessageID}. A token service's messages before DGWS 1.1 have none. */
    public Optional<String> messageId() {
        return fields.text(Field.MESSAGE_ID);
    }

    /** Checks the answer to this request. A SOAP fault is a {@link ServiceFaultException}. */
    public Response readReply(int status, Input reply, Federation federation) {
        return readReply(status, reply, federation, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public Response readReply(int status, Input reply, Federation federation, Instant now) {
        try {
            Fields input = Fields.NONE.with(Field.STATUS, status).with(Field.FEDERATION, federation.handle().number());
            return new Response(request().call(Operation.READ_REPLY, now, input, reply));
        } finally {
            Reference.reachabilityFence(federation);
        }
    }

    /** Gives {@code start} the input of the goal {@code conclude}, for an answer with this status. */
    Task conclude(int status, Function<Fields, Task> start) {
        try {
            return start.apply(carried.with(Field.REQUEST, request().number()).with(Field.STATUS, status));
        } finally {
            Reference.reachabilityFence(this);
        }
    }

    private Handle request() {
        if (request == null) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "this message is not a call, so it has no reply");
        }
        return request;
    }
}
