package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;

/**
 * A citizen, the service that she calls with IDWS tokens, and the person whom she acts for, if any. A bad CPR number
 * is refused at once, and other mistakes by {@link SosiClient#idwsSession}.
 */
public final class IdwsDraft {
    private final Fields fields;

    private IdwsDraft(Fields fields) {
        this.fields = fields;
    }

    /**
     * {@code audience} is the service's name at the token service, such as {@code https://fmk}. Take {@code cpr} from
     * your own login and never from a request: a session needs nothing else to use the citizen's tokens.
     */
    public static IdwsDraft of(String cpr, String audience) {
        return new IdwsDraft(Fields.NONE.with(Field.CPR, Segl.normaliseCpr(cpr)).with(Field.AUDIENCE, audience));
    }

    /** Acts for another person, if the token service finds that the citizen may. */
    public IdwsDraft onBehalfOf(Relation relation) {
        return new IdwsDraft(fields.with(Field.ON_BEHALF_OF, relation.fields()));
    }

    Fields fields() {
        return fields;
    }
}
