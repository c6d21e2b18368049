package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** What a card says. Whether it is true depends on where it came from: see {@link VerifiedCard}. */
public class Claims {
    private final Fields fields;

    Claims(Fields fields) {
        this.fields = fields;
    }

    /** The card's unique, opaque ID. */
    public final String id() {
        return fields.string(Field.CARD_ID);
    }

    /** Its DGWS version. */
    public final DgwsVersion version() {
        return fields.constant(Field.VERSION, DgwsVersion.values()).orElseThrow();
    }

    /** Its level, in every version: 1 none, 2 password, 3 a system's certificate, 4 an employee's certificate. */
    public final int level() {
        return (int) fields.number(Field.CARD_LEVEL);
    }

    /** The name of the token service or system that issued it. */
    public final String issuer() {
        return fields.string(Field.ISSUER);
    }

    /** The subject's {@code NameID}. It is often not the CPR number: take that from {@link #user()}. */
    public final String nameId() {
        return fields.string(Field.NAME_ID);
    }

    /** The format of the {@code NameID}, such as {@code medcom:cprnumber}. */
    public final String nameIdFormat() {
        return fields.string(Field.NAME_ID_FORMAT);
    }

    /** When it says that it was issued. Issuers set this five minutes back. */
    public final Instant issuedAt() {
        return fields.time(Field.ISSUED_AT).orElseThrow();
    }

    /** The first instant of its life. */
    public final Instant notBefore() {
        return fields.time(Field.NOT_BEFORE).orElseThrow();
    }

    /** The first instant after its life. */
    public final Instant notOnOrAfter() {
        return fields.time(Field.NOT_ON_OR_AFTER).orElseThrow();
    }

    /** The user. A system card has none. */
    public final Optional<User> user() {
        return fields.string(Field.CARD_TYPE).equals("user") ? Optional.of(new User(fields)) : Optional.empty();
    }

    /** The system and its care provider. */
    public final ItSystem system() {
        return new ItSystem(fields);
    }

    /** Every attribute, by its name on the wire, such as {@code medcom:UserRole}. */
    public final Map<String, String> attributes() {
        return fields.pairs(Field.ATTRIBUTE);
    }

    /** What the user claimed for {@code role} or {@code authorisation_code}, if no register could check it. */
    public final Optional<String> unverifiedAttribute(String name) {
        return Optional.ofNullable(fields.pairs(Field.UNVERIFIED_ATTRIBUTE).get(Objects.requireNonNull(name)));
    }

    /** When a register last confirmed an attribute, such as {@code role}, if the token service says so. */
    public final Optional<Instant> verifiedAt(String name) {
        Objects.requireNonNull(name, "name");
        return fields.all(Field.VERIFICATION, found -> found).stream()
            .filter(found -> found.string(Field.NAME).equals(name)).findFirst().flatMap(own -> own.time(Field.TIME));
    }

    /** Whether the token service left an attribute unchecked because a register was down. */
    public final boolean isPartlyVerified() {
        return fields.flag(Field.IS_PARTLY_VERIFIED);
    }

    /** Shows no personal data. */
    @Override
    public final String toString() {
        return getClass().getSimpleName() + "(DGWS " + version() + ", level " + level() + ", until " + notOnOrAfter()
            + ")";
    }

    final Optional<X509Certificate> embeddedSigner() {
        return fields.bytes(Field.CARD_SIGNER).map(Certificates::decode);
    }
}
