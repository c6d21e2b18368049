package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.time.Clock;
import java.util.List;

/**
 * How to answer one request. The reply is signed if the request was IDWS or DGWS 1.1, or demanded a receipt. In 1.1
 * it also needs {@link #card}.
 */
public final class Reply {
    private final Fields fields;
    /** The flags that say what the reply must have. */
    private final Fields needs;
    private final Clock clock;
    /** Keeps the spools that {@code fields} names reachable. */
    private final List<?> spools;

    Reply(Fields fields, Fields needs, Clock clock, List<?> spools) {
        this.fields = fields;
        this.needs = needs;
        this.clock = clock;
        this.spools = spools;
    }

    /** Whether the reply must carry the provider's own DGWS 1.1 card. */
    public boolean needsCard() {
        return needs.flag(Field.REPLY_NEEDS_CARD);
    }

    /** Whether the reply must be signed. */
    public boolean isSigned() {
        return needs.flag(Field.REPLY_NEEDS_SIGNATURE);
    }

    /** Whether it adds attachments. */
    public boolean hasAttachments() {
        return fields.has(Field.ATTACHMENT);
    }

    /** The provider's own system card. Before DGWS 1.1 whoever receives a card can use it, so send it only if asked. */
    public Reply card(IdCard card) {
        return with(fields.without(Field.CARD).plus(card.field()));
    }

    /** The reply's {@code wsa:Action}: by default the envelope's own, or the request's with {@code Response} added. */
    public Reply action(String action) {
        return with(fields.with(Field.ACTION, action));
    }

    /** Says that more calls will follow in this flow. */
    public Reply flowRunning() {
        return with(fields.with(Field.FLOW_RUNNING, true));
    }

    /** How the reply is signed, if it is. By default as the request was, or if that is unsigned as its card was. */
    public Reply algorithm(Algorithm algorithm) {
        return with(fields.with(Field.ALGORITHM, algorithm.toString()));
    }

    /** Adds a header: one XML element that declares its namespaces. It replaces any other of that name. */
    public Reply header(String xml) {
        return with(fields.plus(Field.HEADER, xml));
    }

    /** Adds an MTOM attachment, which the body names with {@code <xop:Include href="cid:ID"/>}. */
    public Reply attachment(String id, String contentType, byte[] bytes) {
        return with(fields.plus(Field.ATTACHMENT, Envelope.attachmentFields(id, contentType, new Spool(bytes, null))));
    }

    /** The same for one that need not fit in memory. Keep it open until the reply is made. */
    public Reply spooledAttachment(String id, String contentType, Spool content) {
        Fields attachment = Envelope.attachmentFields(id, contentType, content);
        return new Reply(fields.plus(Field.ATTACHMENT, attachment), needs, clock, List.of(spools, content));
    }

    /** Makes an envelope around {@code body}: XML elements that declare their namespaces. */
    public PendingMessage wrap(String body) {
        return compose(Operation.REPLY_WRAP, Input.of(Utf8.encode(body)));
    }

    /** Puts Segl's headers into an envelope that another SOAP stack made, and leaves the rest alone. */
    public PendingMessage insertInto(Input envelope) {
        return compose(Operation.REPLY_INSERT, envelope);
    }

    /**
     * A fault of the service's own, with {@code code} as its {@code medcom:FaultCode}, or in IDWS as the code of
     * {@code IDWSFault}. The code {@code processing_problem} blames the service, and any other the caller.
     */
    public Message fault(String code, String text) {
        Fields input = fields.with(Field.DGWS_FAULT_CODE, code).with(Field.FAULT_TEXT, text);
        return new Message(call(Operation.REPLY_FAULT, input, Input.NONE));
    }

    private PendingMessage compose(int operation, Input content) {
        return new PendingMessage(call(operation, fields, content), Fields.NONE);
    }

    private Fields call(int operation, Fields input, Input content) {
        return Library.keeping(spools, () -> Library.call(operation, clock.instant(), input, content));
    }

    private Reply with(Fields changed) {
        return new Reply(changed, needs, clock, spools);
    }
}
