package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;

/** A person whom a token's subject acts for, and on what ground. */
public final class Relation {
    private final Fields fields;

    Relation(Fields fields) {
        this.fields = fields.only(Field.RELATION_KIND, Field.CPR);
    }

    /** Acting for the person with the CPR number {@code cpr}. */
    public static Relation of(RelationKind kind, String cpr) {
        return new Relation(
            Fields.NONE.with(Field.RELATION_KIND, kind.toString()).with(Field.CPR, Segl.normaliseCpr(cpr)));
    }

    /** The ground. */
    public RelationKind kind() {
        return fields.constant(Field.RELATION_KIND, RelationKind.values()).orElseThrow();
    }

    /** The CPR number of the person who is represented. */
    public String cpr() {
        return fields.string(Field.CPR);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Relation && fields.equals(((Relation) other).fields);
    }

    @Override
    public int hashCode() {
        return fields.hashCode();
    }

    /** Shows only its kind. */
    @Override
    public String toString() {
        return "Relation(" + kind() + ")";
    }

    Fields fields() {
        return fields;
    }
}
