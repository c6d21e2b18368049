package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.util.List;
import java.util.Optional;

/**
 * The HSUID header, which names the user behind a system card. It is the calling system's word. Attributes are named
 * with or without their prefix {@code nsi:}, as in {@code ActingUserCivilRegistrationNumber}.
 */
public final class Hsuid {
    /** The issuer and the attributes. */
    private final Fields fields;
    /** The typed values as the library read them, or null if it has not seen this header. */
    private final Fields typed;

    Hsuid(Fields read) {
        this(read.only(Field.ISSUER).plus(Fields.join(
            read.all(Field.ATTRIBUTE, attribute -> Fields.NONE.plus(Field.ATTRIBUTE, attribute)))), read);
    }

    private Hsuid(Fields fields, Fields typed) {
        this.fields = fields;
        this.typed = typed;
    }

    /** A header from the system or organisation {@code issuer}, with no attributes yet. */
    public static Hsuid of(String issuer) {
        return new Hsuid(Fields.NONE.with(Field.ISSUER, issuer), null);
    }

    /** Adds an attribute. */
    public Hsuid with(String name, String value) {
        return new Hsuid(fields.plus(Field.ATTRIBUTE, pair(name, value)), null);
    }

    /** Adds an attribute that has a {@code NameFormat}, such as {@code OrgUsingID} with {@code nsi:sor}. */
    public Hsuid withFormat(String name, String format, String value) {
        return new Hsuid(fields.plus(Field.ATTRIBUTE, pair(name, value).with(Field.FORMAT, format)), null);
    }

    /** Names the user at the keyboard, by her CPR number. */
    public Hsuid withActingUser(String cpr) {
        return withTyped(Fields.NONE.with(Field.ACTING_USER, cpr));
    }

    /** Names the user on whose responsibility she acts. {@code authorisationCode} may be null. */
    public Hsuid withResponsibleUser(String cpr, String authorisationCode) {
        Fields user = Fields.NONE.with(Field.RESPONSIBLE_USER, cpr);
        return withTyped(
            authorisationCode == null ? user : user.with(Field.RESPONSIBLE_AUTHORISATION_CODE, authorisationCode));
    }

    /** Names the citizen whose data the call concerns, by her CPR number. */
    public Hsuid withPatient(String cpr) {
        return withTyped(Fields.NONE.with(Field.PATIENT, cpr));
    }

    /** Says whether the user overrides the patient's refusal of consent, as in an emergency. */
    public Hsuid withConsentOverride(boolean isOverridden) {
        return withTyped(Fields.NONE.with(Field.CONSENT_OVERRIDE, isOverridden));
    }

    /** The CPR number of the user at the keyboard. */
    public Optional<String> actingUser() {
        return typed().text(Field.ACTING_USER);
    }

    /** The CPR number of the user on whose responsibility she acts. */
    public Optional<String> responsibleUser() {
        return typed().text(Field.RESPONSIBLE_USER);
    }

    /** The responsible user's authorisation code. */
    public Optional<String> responsibleAuthorisationCode() {
        return typed().text(Field.RESPONSIBLE_AUTHORISATION_CODE);
    }

    /** The CPR number of the citizen whose data the call concerns. */
    public Optional<String> patient() {
        return typed().text(Field.PATIENT);
    }

    /** Whether the user overrides the patient's refusal of consent. */
    public boolean consentOverride() {
        return typed().flag(Field.CONSENT_OVERRIDE);
    }

    /** Who made the header. */
    public String issuer() {
        return fields.string(Field.ISSUER);
    }

    /** The first value of an attribute. */
    public Optional<String> get(String name) {
        return Optional.ofNullable(fields.pairs(Field.ATTRIBUTE).get(bare(name)));
    }

    /** Every attribute, in order. A name may be repeated with another format. */
    public List<Attribute> attributes() {
        return fields.all(Field.ATTRIBUTE, Attribute::new);
    }

    Fields fields() {
        return fields;
    }

    private Fields typed() {
        return typed != null ? typed : Library.call(Operation.HSUID_DESCRIBE, fields);
    }

    private Hsuid withTyped(Fields values) {
        return new Hsuid(Library.call(Operation.HSUID_DESCRIBE, fields.plus(values)));
    }

    private static Fields pair(String name, String value) {
        return Fields.NONE.with(Field.NAME, bare(name)).with(Field.VALUE, value);
    }

    private static String bare(String name) {
        return name.replaceFirst("^nsi:", "");
    }

    /** One attribute of the header. */
    public static final class Attribute {
        private final Fields pair;

        private Attribute(Fields pair) {
            this.pair = pair;
        }

        /** Its name, without the prefix. */
        public String name() {
            return pair.string(Field.NAME);
        }

        /** Its {@code NameFormat}. */
        public Optional<String> format() {
            return pair.text(Field.FORMAT);
        }

        /** Its value. */
        public String value() {
            return pair.string(Field.VALUE);
        }
    }
}
