package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What a token says. It has been checked only if this is a {@link VerifiedToken}. */
public class Assertion {
    private final Fields fields;

    Assertion(Fields fields) {
        this.fields = fields;
    }

    /** The user's CPR number. An employee's token often has only a {@link #uuid()}. */
    public final Optional<String> cpr() {
        return fields.text(Field.CPR);
    }

    /** The employee's UUID in MitID Erhverv, as {@code urn:uuid:} and lower case. */
    public final Optional<String> uuid() {
        return fields.text(Field.UUID);
    }

    /** In a start-up assertion, the user's full name. */
    public final Optional<String> name() {
        return fields.text(Field.FULL_NAME);
    }

    /** In a start-up assertion from Segl's token service, the card's role. */
    public final Optional<String> role() {
        return fields.text(Field.ROLE);
    }

    /** In a start-up assertion from Segl's token service, the card's authorisation code. */
    public final Optional<String> authorisationCode() {
        return fields.text(Field.AUTHORISATION_CODE);
    }

    /** The employer's CVR number. */
    public final Optional<String> cvr() {
        return fields.text(Field.CVR);
    }

    /** The employer's name. */
    public final Optional<String> organisation() {
        return fields.text(Field.ORGANISATION);
    }

    /** How sure the issuer is of the user. */
    public final Optional<Assurance> assurance() {
        return fields.constant(Field.ASSURANCE, Assurance.values());
    }

    /**
     * The user's privileges (OIO BPP).
     *
     * @throws SeglException if the attribute is there and is not a privilege list
     */
    public final List<PrivilegeGroup> privileges() {
        fields.record(Field.PRIVILEGES_ERROR).ifPresent(Library::checked);
        return fields.all(Field.PRIVILEGE_GROUP, PrivilegeGroup::new);
    }

    /**
     * The persons whom the subject acts for: by custody, and by a procuration that has no constraint.
     *
     * @throws SeglException if an attribute that states them cannot be read
     */
    public final List<Relation> relations() {
        fields.record(Field.RELATIONS_ERROR).ifPresent(Library::checked);
        return fields.all(Field.RELATION, Relation::new);
    }

    /** The values of every attribute, by its name on the wire. A value that holds elements is given as XML. */
    public final Map<String, List<String>> attributes() {
        Map<String, List<String>> attributes = new LinkedHashMap<>();
        for (Fields attribute : fields.all(Field.TOKEN_ATTRIBUTE, record -> record)) {
            attributes.put(attribute.string(Field.NAME), attribute.all(Field.VALUES, Fields::asText));
        }
        return Collections.unmodifiableMap(attributes);
    }

    /** In a start-up assertion, the user's card, if the token service is set to include it. */
    public final Optional<IdCard> card() {
        return fields.text(Field.CARD).map(IdCard::parse);
    }

    /** Its ID. Some issuers give every token the same. */
    public final String id() {
        return fields.string(Field.TOKEN_ID);
    }

    /** The name of the identity provider or token service that issued it. */
    public final String issuer() {
        return fields.string(Field.ISSUER);
    }

    /** The subject's {@code NameID}. It is opaque: know the user by {@link #cpr()} or {@link #uuid()}. */
    public final String nameId() {
        return fields.string(Field.NAME_ID);
    }

    /** The format of the {@code NameID}, or empty if it states none. */
    public final String nameIdFormat() {
        return fields.string(Field.NAME_ID_FORMAT);
    }

    /** The profile whose version attribute it has. */
    public final Optional<BootstrapProfile> profile() {
        return fields.constant(Field.PROFILE, BootstrapProfile.values());
    }

    /** The parties that it is for. */
    public final List<String> audiences() {
        return fields.all(Field.AUDIENCES, Fields::asText);
    }

    /** The certificate of the one system that may present it. A bearer token has none. */
    public final Optional<X509Certificate> holder() {
        return fields.bytes(Field.HOLDER).map(Certificates::decode);
    }

    /** The address at which a bearer token may be presented. */
    public final Optional<String> recipient() {
        return fields.text(Field.RECIPIENT);
    }

    /** When it says that it was issued. */
    public final Instant issuedAt() {
        return fields.time(Field.ISSUED_AT).orElseThrow();
    }

    /** The first instant at which it is valid. */
    public final Optional<Instant> notBefore() {
        return fields.time(Field.NOT_BEFORE);
    }

    /** The first instant at which it can no longer be presented. */
    public final Instant notOnOrAfter() {
        return fields.time(Field.NOT_ON_OR_AFTER).orElseThrow();
    }

    /** The first instant at which what it says no longer holds. A web application's session should end by then. */
    public final Instant conditionsEnd() {
        return fields.time(Field.EXPIRES).orElseThrow();
    }

    /** When the user logged in. */
    public final Optional<Instant> authenticatedAt() {
        return fields.time(Field.AUTHENTICATED_AT);
    }

    final Optional<X509Certificate> embeddedSigner() {
        return fields.bytes(Field.TOKEN_SIGNER).map(Certificates::decode);
    }
}
