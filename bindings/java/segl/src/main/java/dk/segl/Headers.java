package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalInt;

/** What a message's headers say. Unless a message signature covers them, these are only the sender's claims. */
public final class Headers {
    private final Fields fields;

    Headers(Fields message) {
        fields = message.record(Field.HEADERS).orElse(Fields.NONE);
    }

    /** The envelope's SOAP version. */
    public SoapVersion soapVersion() {
        return fields.constant(Field.SOAP_VERSION, SoapVersion.values()).orElse(SoapVersion.V1_1);
    }

    /** The dialect, if this is an IDWS call or response that has been checked. */
    public Optional<Dialect> dialect() {
        return fields.constant(Field.DIALECT, Dialect.values());
    }

    /** {@code medcom:MessageID}, or else {@code wsa:MessageID}. */
    public Optional<String> messageId() {
        return fields.text(Field.MESSAGE_ID);
    }

    /** In a reply: {@code medcom:InResponseToMessageID}, or else {@code wsa:RelatesTo}. */
    public Optional<String> inResponseTo() {
        return fields.text(Field.IN_RESPONSE_TO);
    }

    /** {@code medcom:FlowID}, which ties the messages of one piece of work together. */
    public Optional<String> flowId() {
        return fields.text(Field.FLOW_ID);
    }

    /** Whether {@code medcom:FlowStatus} says that the flow is finished. */
    public Optional<Boolean> isFlowFinished() {
        return fields.has(Field.FLOW_FINISHED) ? Optional.of(fields.flag(Field.FLOW_FINISHED)) : Optional.empty();
    }

    /** {@code medcom:SecurityLevel}. The level that counts is the card's. */
    public OptionalInt securityLevel() {
        return fields.optionalInt(Field.SECURITY_LEVEL);
    }

    /** {@code medcom:TimeOut}. */
    public Optional<TimeOut> timeOut() {
        return fields.constant(Field.TIME_OUT, TimeOut.values());
    }

    /** {@code medcom:Priority}. */
    public Optional<Priority> priority() {
        return fields.constant(Field.PRIORITY, Priority.values());
    }

    /** Whether the sender demands a signed reply. */
    public boolean requiresReceipt() {
        return fields.flag(Field.REQUIRE_RECEIPT);
    }

    /** {@code wsu:Created}. */
    public Optional<Instant> created() {
        return fields.time(Field.CREATED);
    }

    /** {@code wsa:To}. */
    public Optional<String> to() {
        return fields.text(Field.TO);
    }

    /** {@code wsa:Action}. A provider takes the operation from the body, never from this. */
    public Optional<String> action() {
        return fields.text(Field.ACTION);
    }

    /** The user whom a system says that it acts for. */
    public Optional<Hsuid> hsuid() {
        return fields.record(Field.HSUID).map(Hsuid::new);
    }

    /** The clinician whom the user says that she acts for. */
    public Optional<OnBehalfOf> onBehalfOf() {
        return fields.record(Field.ON_BEHALF_OF_HEADER).map(OnBehalfOf::new);
    }

    /** The system and role that the medicine card and vaccination services ask for. */
    public Optional<Whitelisting> whitelisting() {
        return fields.record(Field.WHITELISTING).map(Whitelisting::new);
    }
}
