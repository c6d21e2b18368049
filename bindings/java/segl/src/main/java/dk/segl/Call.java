package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * How to make requests. The card decides the DGWS version. One value can make any number of requests.
 *
 * <p>A DGWS 1.1 request and an IDWS call need {@link #to}, {@link #action} and {@link #provider}.
 */
public final class Call {
    private final Fields fields;
    /** Keeps the spools that {@code fields} names reachable. */
    private final List<?> spools;

    /** A plain SOAP 1.1 call. */
    public Call() {
        this(Fields.NONE, List.of());
    }

    private Call(Fields fields, List<?> spools) {
        this.fields = fields;
        this.spools = spools;
    }

    /** The service's address, for HTTP and for {@code wsa:To}. */
    public Call to(String address) {
        return with(fields.with(Field.TO, address));
    }

    /** The action from the service's WSDL, for HTTP and for {@code wsa:Action}. */
    public Call action(String action) {
        return with(fields.with(Field.ACTION, action));
    }

    /** The SOAP version of an envelope that {@link #wrap} makes. */
    public Call soap(SoapVersion soap) {
        return with(fields.with(Field.SOAP_VERSION, soap.toString()));
    }

    /**
     * The dialect of a call with an IDWS token, and unless {@link #soap} is set its SOAP version. By default the
     * envelope decides: SOAP 1.1 is Liberty, and SOAP 1.2 is XUA.
     */
    public Call dialect(Dialect dialect) {
        return with(fields.with(Field.DIALECT, dialect.toString()));
    }

    /** Takes an IDWS response that is not signed, which Liberty contracts allow. Only TLS then shows who answered. */
    public Call allowUnsignedReply() {
        return with(fields.with(Field.ALLOW_UNSIGNED_REPLY, true));
    }

    /** Writes WS-Addressing headers, which DGWS 1.1 always has. An envelope that has some keeps their version. */
    public Call addressing(Addressing addressing) {
        return with(fields.with(Field.ADDRESSING, addressing.toString()));
    }

    /** A fixed {@code MessageID} in place of a random one. Repeat it only to send the same request again. */
    public Call messageId(String id) {
        return with(fields.with(Field.MESSAGE_ID, id));
    }

    /** {@code medcom:FlowID}. */
    public Call flowId(String id) {
        return with(fields.with(Field.FLOW_ID, id));
    }

    /** {@code medcom:Priority}. */
    public Call priority(Priority priority) {
        return with(fields.with(Field.PRIORITY, priority.toString()));
    }

    /** {@code medcom:TimeOut}. It has nothing to do with HTTP. */
    public Call timeOut(TimeOut timeOut) {
        return with(fields.with(Field.TIME_OUT, timeOut.toString()));
    }

    /** Demands a signed reply, from the provider that {@link #provider} names. */
    public Call requireReceipt() {
        return with(fields.with(Field.REQUIRE_RECEIPT, true));
    }

    /** Level 5: the whole envelope is signed, with the key that signed the card at login. */
    public Call level5() {
        return with(fields.with(Field.LEVEL5, true));
    }

    /** Who must have signed the reply, where it is signed: in DGWS 1.1, in IDWS and as a receipt. */
    public Call provider(SignerRule provider) {
        return with(fields.with(Field.PROVIDER, provider.fields()));
    }

    /** Names no provider, for a sender that only passes the reply on. A reply that must be signed is then refused. */
    public Call ignoringReply() {
        return with(fields.with(Field.IGNORE_REPLY, true));
    }

    /** How the message is signed, if it is. With SHA-256 by default. */
    public Call algorithm(Algorithm algorithm) {
        return with(fields.with(Field.ALGORITHM, algorithm.toString()));
    }

    /** Adds the HSUID header. */
    public Call hsuid(Hsuid hsuid) {
        return with(fields.with(Field.HSUID, hsuid.fields()));
    }

    /** Adds the header that names whom the user acts for. */
    public Call onBehalfOf(OnBehalfOf responsible) {
        return with(fields.with(Field.ON_BEHALF_OF_HEADER, responsible.fields()));
    }

    /** Adds the whitelisting header. */
    public Call whitelisting(Whitelisting whitelisting) {
        return with(fields.with(Field.WHITELISTING, whitelisting.fields()));
    }

    /** Adds a header: one XML element that declares its namespaces. It replaces any other of that name. */
    public Call header(String xml) {
        return with(fields.plus(Field.HEADER, xml));
    }

    /** Takes the headers named <code>{namespace}name</code> out of the envelope. Those that Segl reads stay. */
    public Call withoutHeader(String name) {
        return with(fields.plus(Field.WITHOUT_HEADER, name));
    }

    /** Adds an MTOM attachment, which the body names with {@code <xop:Include href="cid:ID"/>}. */
    public Call attachment(String id, String contentType, byte[] bytes) {
        return with(fields.plus(Field.ATTACHMENT, Envelope.attachmentFields(id, contentType, new Spool(bytes, null))));
    }

    /** The same for one that need not fit in memory. Keep it open until the last request is made. */
    public Call spooledAttachment(String id, String contentType, Spool content) {
        Fields attachment = Envelope.attachmentFields(id, contentType, content);
        return new Call(fields.plus(Field.ATTACHMENT, attachment), List.of(spools, content));
    }

    /** Breaks the glass: the user has seen the provider's warning, and wants access for this reason all the same. */
    public Call breakGlass(String reason) {
        return with(fields.with(Field.GLASS_REASON, reason));
    }

    /** What {@link #to} set. */
    public Optional<String> address() {
        return fields.text(Field.TO);
    }

    /** What {@link #action(String)} set. */
    public Optional<String> action() {
        return fields.text(Field.ACTION);
    }

    /** Whether it adds attachments. */
    public boolean hasAttachments() {
        return fields.has(Field.ATTACHMENT);
    }

    /** Whether its request in this envelope must be signed. The attachments are not read for this. */
    public boolean isSigned(IdCard card, Input envelope) {
        return with(fields.without(Field.ATTACHMENT)).insertInto(card, envelope).bytesToSign().isPresent();
    }

    /** Makes an envelope around {@code body}: XML elements that declare their namespaces. */
    public PendingMessage wrap(IdCard card, String body) {
        return wrap(card, body, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingMessage wrap(IdCard card, String body, Instant now) {
        return compose(Operation.CALL_WRAP, card.field(), Input.of(Utf8.encode(body)), now);
    }

    /** Puts the card and the DGWS headers into an envelope that another SOAP stack made, replacing earlier ones. */
    public PendingMessage insertInto(IdCard card, Input envelope) {
        return insertInto(card, envelope, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingMessage insertInto(IdCard card, Input envelope, Instant now) {
        return compose(Operation.CALL_INSERT, card.field(), envelope, now);
    }

    /** As {@link #wrap}, for an IDWS call. The key that {@code token} names must sign it. */
    public PendingMessage wrapWithToken(Token token, String body) {
        return wrapWithToken(token, body, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingMessage wrapWithToken(Token token, String body, Instant now) {
        return compose(Operation.CALL_WRAP, token.field(), Input.of(Utf8.encode(body)), now);
    }

    /** As {@link #insertInto}, for an IDWS call. The signature covers the body and every header. */
    public PendingMessage insertTokenInto(Token token, Input envelope) {
        return insertTokenInto(token, envelope, Instant.now());
    }

    /** The same, at the time {@code now}. */
    public PendingMessage insertTokenInto(Token token, Input envelope, Instant now) {
        return compose(Operation.CALL_INSERT, token.field(), envelope, now);
    }

    Fields fields() {
        return fields;
    }

    private PendingMessage compose(int operation, Fields carried, Input content, Instant now) {
        Fields input = fields.plus(carried);
        return new PendingMessage(Library.keeping(spools, () -> Library.call(operation, now, input, content)), carried);
    }

    private Call with(Fields changed) {
        return new Call(changed, spools);
    }
}
