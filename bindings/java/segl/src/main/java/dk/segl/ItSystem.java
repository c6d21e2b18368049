package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/** A client system, and the care provider that runs it. */
public final class ItSystem {
    private static final String CVR_FORMAT = "medcom:cvrnumber";

    /** These may be the fields of a whole card, of which it reads only its own. */
    private final Fields fields;

    ItSystem(Fields fields) {
        this.fields = fields;
    }

    /** The system {@code name} of the organisation {@code cvr}, which may be typed with {@code DK} and spaces. */
    public static ItSystem of(String name, String cvr, String careProviderName) {
        return identifiedBy(name, CVR_FORMAT, Segl.normaliseCvr(cvr), careProviderName);
    }

    /** A system whose care provider has another kind of identifier, such as {@code medcom:ynumber}. */
    public static ItSystem identifiedBy(String name, String format, String id, String careProviderName) {
        return new ItSystem(Fields.NONE.with(Field.SYSTEM_NAME, name).with(Field.CARE_PROVIDER_FORMAT, format)
            .with(Field.CARE_PROVIDER_ID, id).with(Field.CARE_PROVIDER_NAME, careProviderName));
    }

    /** The system's name. */
    public String name() {
        return fields.string(Field.SYSTEM_NAME);
    }

    /** The care provider's identifier. */
    public String careProviderId() {
        return fields.string(Field.CARE_PROVIDER_ID);
    }

    /** The kind of that identifier, such as {@code medcom:cvrnumber}. */
    public String careProviderFormat() {
        return fields.string(Field.CARE_PROVIDER_FORMAT);
    }

    /** The care provider's name. */
    public String careProviderName() {
        return fields.string(Field.CARE_PROVIDER_NAME);
    }

    /** The care provider's identifier, if it is a CVR number. */
    public Optional<String> cvr() {
        return careProviderFormat().equals(CVR_FORMAT) ? Optional.of(careProviderId()) : Optional.empty();
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof ItSystem && fields().equals(((ItSystem) other).fields());
    }

    @Override
    public int hashCode() {
        return fields().hashCode();
    }

    /** The system's name alone, since a care provider may be a person. */
    @Override
    public String toString() {
        return "ItSystem(" + name() + ")";
    }

    Fields fields() {
        return fields.only(Field.SYSTEM_NAME, Field.CARE_PROVIDER_FORMAT, Field.CARE_PROVIDER_ID,
            Field.CARE_PROVIDER_NAME);
    }
}
