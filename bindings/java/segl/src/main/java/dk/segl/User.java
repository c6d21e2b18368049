package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.util.Optional;

/** A clinician or other employee. {@code toString} shows none of it. */
public final class User {
    /** The role that asks the token service for a card without role and authorisation. */
    public static final String NO_ROLE = "urn:dk:healthcare:no-role";
    /** The role that the token service writes for a user who has none. */
    public static final String UNKNOWN_ROLE = "urn:dk:healthcare:unknown";

    /** These may be the fields of a whole card, of which it reads only its own. */
    private final Fields fields;

    User(Fields fields) {
        this.fields = fields;
    }

    /** A user. The CPR number may be typed with a hyphen. */
    public static User of(String cpr, String givenName, String surname) {
        return withoutCpr(givenName, surname).with(Field.CPR, Segl.normaliseCpr(cpr));
    }

    /** A user whose CPR number the token service is to fill in. */
    public static User withoutCpr(String givenName, String surname) {
        return new User(Fields.NONE.with(Field.GIVEN_NAME, givenName).with(Field.SURNAME, surname));
    }

    /** A user who logs in with a token, by her UUID in MitID Erhverv, with or without {@code urn:uuid:}. */
    public static User fromUuid(String uuid) {
        return new User(Library.call(Operation.NORMALISE, Fields.NONE.with(Field.UUID, uuid)));
    }

    /** Whoever the token names. Her card stays in the one {@link Session}, since a store has no name for it. */
    public static User unidentified() {
        return new User(Fields.NONE);
    }

    /** Sets the role: an education code, such as {@code 7170} for a doctor, or a national role. */
    public User withRole(String role) {
        return with(Field.ROLE, role);
    }

    /** Sets the five-character code from the authorisation register. */
    public User withAuthorisationCode(String code) {
        return with(Field.AUTHORISATION_CODE, code);
    }

    /** Sets the e-mail address. */
    public User withEmail(String email) {
        return with(Field.EMAIL, email);
    }

    /** Sets the occupation, which is free text. */
    public User withOccupation(String occupation) {
        return with(Field.OCCUPATION, occupation);
    }

    /** The CPR number. A verified card always has one; on another it is empty if left out. */
    public String cpr() {
        return fields.string(Field.CPR);
    }

    /** What {@link #fromUuid} was given, as {@code urn:uuid:} and lower case. A user from a card has none. */
    public Optional<String> uuid() {
        return fields.text(Field.UUID);
    }

    /** The given name. */
    public String givenName() {
        return fields.string(Field.GIVEN_NAME);
    }

    /** The surname. */
    public String surname() {
        return fields.string(Field.SURNAME);
    }

    /** The e-mail address. */
    public Optional<String> email() {
        return fields.text(Field.EMAIL);
    }

    /** The role. */
    public Optional<String> role() {
        return fields.text(Field.ROLE);
    }

    /** The code from the authorisation register. */
    public Optional<String> authorisationCode() {
        return fields.text(Field.AUTHORISATION_CODE);
    }

    /** The occupation. */
    public Optional<String> occupation() {
        return fields.text(Field.OCCUPATION);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof User && fields().equals(((User) other).fields());
    }

    @Override
    public int hashCode() {
        return fields().hashCode();
    }

    @Override
    public String toString() {
        return "User";
    }

    Fields fields() {
        return fields.only(Field.CPR, Field.GIVEN_NAME, Field.SURNAME, Field.EMAIL, Field.ROLE,
            Field.AUTHORISATION_CODE, Field.OCCUPATION, Field.UUID);
    }

    private User with(int field, String value) {
        return new User(fields().with(field, value));
    }
}
