package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Privileges that hold within one scope, such as an organisation, and under the same constraints (OIO BPP). */
public final class PrivilegeGroup {
    private final Fields fields;

    PrivilegeGroup(Fields fields) {
        this.fields = fields;
    }

    /** A group with no privileges yet. */
    public static PrivilegeGroup of(String scope) {
        return new PrivilegeGroup(Fields.NONE.with(Field.SCOPE, scope));
    }

    /** The same, with the organisation that has this CVR number as its scope. */
    public static PrivilegeGroup forOrganisation(String cvr) {
        return new PrivilegeGroup(Fields.NONE.with(Field.CVR, Segl.normaliseCvr(cvr)));
    }

    /** Adds a privilege, such as a national role. */
    public PrivilegeGroup withPrivilege(String privilege) {
        return new PrivilegeGroup(fields.plus(Field.PRIVILEGE, privilege));
    }

    /** Adds a constraint on all its privileges. */
    public PrivilegeGroup withConstraint(String name, String value) {
        return new PrivilegeGroup(fields.plusPair(Field.CONSTRAINT, name, value));
    }

    /** Where it holds. A group from a token always has one; from {@link #forOrganisation} it is empty. */
    public String scope() {
        return fields.string(Field.SCOPE);
    }

    /** The organisation's CVR number: what {@link #forOrganisation} was given, or what a token's scope names. */
    public Optional<String> cvr() {
        return fields.text(Field.CVR);
    }

    /** Its privileges. */
    public List<String> privileges() {
        return fields.all(Field.PRIVILEGE, Fields::asText);
    }

    /** The name and value of each constraint. A name may repeat. */
    public List<Map.Entry<String, String>> constraints() {
        return fields.all(Field.CONSTRAINT, pair -> Map.entry(pair.string(Field.NAME), pair.string(Field.VALUE)));
    }

    Fields fields() {
        return fields;
    }
}
