package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/**
 * The header of the medicine card and the vaccination register that names whom the user acts for, as a secretary does
 * for a doctor. It is the calling system's word.
 */
public final class OnBehalfOf {
    private final Fields fields;

    OnBehalfOf(Fields fields) {
        this.fields = fields;
    }

    /** Names a clinician by her authorisation code. */
    public static OnBehalfOf authorisation(String code) {
        return new OnBehalfOf(Fields.NONE.with(Field.AUTHORISATION_CODE, code));
    }

    /** Names a person by her CPR number. */
    public static OnBehalfOf person(String cpr) {
        return new OnBehalfOf(Fields.NONE.with(Field.CPR, cpr));
    }

    /** The same header in the namespace that the service's WSDL gives it. */
    public OnBehalfOf namespace(String uri) {
        return new OnBehalfOf(fields.with(Field.NAMESPACE, uri));
    }

    /** Her authorisation code, if she is named by that. */
    public Optional<String> authorisationCode() {
        return fields.text(Field.AUTHORISATION_CODE);
    }

    /** Her CPR number, if she is named by that. */
    public Optional<String> cpr() {
        return fields.text(Field.CPR);
    }

    Fields fields() {
        return fields;
    }
}
