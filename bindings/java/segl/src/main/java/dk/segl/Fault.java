package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.List;
import java.util.Optional;

/** A SOAP fault from the other party. Faults are not signed, and their text may hold personal data. */
public final class Fault {
    private final Fields fields;

    Fault(Fields fields) {
        this.fields = fields;
    }

    /** {@code faultcode} as written, such as {@code soap:Client}. In SOAP 1.2, the innermost code. */
    public String code() {
        return fields.string(Field.FAULT_CODE);
    }

    /** {@code medcom:FaultCode}, such as {@code expired_idcard}, or the code in an {@code IDWSFault}. */
    public Optional<String> dgwsCode() {
        return fields.text(Field.DGWS_FAULT_CODE);
    }

    /** The other party's explanation. Show it to the user rather than logging it. */
    public String text() {
        return fields.string(Field.FAULT_TEXT);
    }

    /** The part of a token service that refused. */
    public Optional<String> actor() {
        return fields.text(Field.FAULT_ACTOR);
    }

    /**
     * What the user must choose from, if a login was refused because several authorisations or roles fit. The national
     * token service's wording is unconfirmed, so show {@link #text()} if this is empty.
     */
    public List<Choice> choices() {
        return fields.all(Field.CHOICE, Choice::new);
    }
}
