package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/** The whitelisting header of the medicine card and vaccination services. It is the calling system's word. */
public final class Whitelisting {
    private final Fields fields;

    Whitelisting(Fields fields) {
        this.fields = fields;
    }

    /** Sets {@code SystemOwnerName}, {@code SystemName} and {@code SystemVersion}. */
    public static Whitelisting of(String systemOwner, String systemName, String systemVersion) {
        return new Whitelisting(Fields.NONE.with(Field.SYSTEM_OWNER, systemOwner).with(Field.SYSTEM_NAME, systemName)
            .with(Field.SYSTEM_VERSION, systemVersion));
    }

    /** Sets {@code OrgResponsibleName} and {@code OrgUsingName}. */
    public Whitelisting withOrganisation(String responsible, String using) {
        return new Whitelisting(fields.with(Field.ORG_RESPONSIBLE_NAME, responsible).with(Field.ORG_USING_NAME, using));
    }

    /** Sets {@code OrgUsingID}, with a format such as {@code medcom:locationnumber}. */
    public Whitelisting withOrganisationId(String format, String id) {
        return new Whitelisting(fields.with(Field.ORG_USING_ID_FORMAT, format).with(Field.ORG_USING_ID, id));
    }

    /** Sets {@code RequestedRole}. */
    public Whitelisting withRequestedRole(String role) {
        return new Whitelisting(fields.with(Field.REQUESTED_ROLE, role));
    }

    /** Spells the header {@code WhiteListingHeader}, as the vaccination service's schema does. */
    public Whitelisting forVaccinations() {
        return new Whitelisting(fields.with(Field.FOR_VACCINATIONS, true));
    }

    /** {@code SystemOwnerName}. */
    public Optional<String> systemOwner() {
        return fields.text(Field.SYSTEM_OWNER);
    }

    /** {@code SystemName}. */
    public Optional<String> systemName() {
        return fields.text(Field.SYSTEM_NAME);
    }

    /** {@code SystemVersion}. */
    public Optional<String> systemVersion() {
        return fields.text(Field.SYSTEM_VERSION);
    }

    /** {@code OrgResponsibleName}. */
    public Optional<String> orgResponsibleName() {
        return fields.text(Field.ORG_RESPONSIBLE_NAME);
    }

    /** {@code OrgUsingName}. */
    public Optional<String> orgUsingName() {
        return fields.text(Field.ORG_USING_NAME);
    }

    /** {@code OrgUsingID}. */
    public Optional<String> orgUsingId() {
        return fields.text(Field.ORG_USING_ID);
    }

    /** The format of {@code OrgUsingID}. */
    public Optional<String> orgUsingIdFormat() {
        return fields.text(Field.ORG_USING_ID_FORMAT);
    }

    /** {@code RequestedRole}. */
    public Optional<String> requestedRole() {
        return fields.text(Field.REQUESTED_ROLE);
    }

    Fields fields() {
        return fields;
    }
}
