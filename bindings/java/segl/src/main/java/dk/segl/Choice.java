package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/** An authorisation or a national role to choose. Log in again with its code, or if it has none, its role. */
public final class Choice {
    private final Fields fields;

    Choice(Fields fields) {
        this.fields = fields;
    }

    /** The authorisation's code, for {@link User#withAuthorisationCode}. A national role has none. */
    public Optional<String> authorisationCode() {
        return fields.text(Field.AUTHORISATION_CODE);
    }

    /** A national role for {@link User#withRole}, or the authorisation's education code if the fault gives it. */
    public Optional<String> role() {
        return fields.text(Field.ROLE);
    }
}
