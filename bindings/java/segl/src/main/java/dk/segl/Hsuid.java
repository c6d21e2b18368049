package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.List;
import java.util.Optional;

/**
 * The HSUID header, which names the user behind a system card. It is the calling system's word. Attributes are named
 * with or without their prefix {@code nsi:}, as in {@code ActingUserCivilRegistrationNumber}.
 */
public final class Hsuid {
    private final Fields fields;

    Hsuid(Fields fields) {
        this.fields = fields;
    }

    /** A header from the system or organisation {@code issuer}, with no attributes yet. */
    public static Hsuid of(String issuer) {
        return new Hsuid(Fields.NONE.with(Field.ISSUER, issuer));
    }

    /** Adds an attribute. */
    public Hsuid with(String name, String value) {
        return new Hsuid(fields.plus(Field.ATTRIBUTE, pair(name, value)));
    }

    /** Adds an attribute that has a {@code NameFormat}, such as {@code OrgUsingID} with {@code nsi:sor}. */
    public Hsuid withFormat(String name, String format, String value) {
        return new Hsuid(fields.plus(Field.ATTRIBUTE, pair(name, value).with(Field.FORMAT, format)));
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
