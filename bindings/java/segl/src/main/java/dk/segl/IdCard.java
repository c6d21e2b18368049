package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.Optional;

/**
 * A finished card, which is moved and embedded without being written again. Holding one says nothing about trust.
 * Before DGWS 1.1 whoever has its XML can act as the user, so treat that as a secret.
 */
public final class IdCard {
    private final Fields fields;

    IdCard(Fields fields) {
        this.fields = fields;
    }

    /** Imports a card. Only its structure is checked. */
    public static IdCard parse(String xml) {
        return parse(Input.of(xml));
    }

    /** Imports a card, or takes it out of a message. Only its structure is checked. */
    public static IdCard parse(Input message) {
        return new IdCard(Library.call(Operation.CARD_PARSE, Library.ANY_TIME, Fields.NONE, message));
    }

    /** Reads what {@link #toStored()} wrote. */
    public static IdCard fromStored(String stored) {
        return new IdCard(Library.call(Operation.CARD_FROM_STORED, Fields.NONE.with(Field.STORED_CARD, stored)));
    }

    /** The card as an XML element that declares all the namespaces it needs. */
    public String xml() {
        return fields.string(Field.CARD);
    }

    /** The card in the versioned form for caches. */
    public String toStored() {
        return fields.string(Field.STORED_CARD);
    }

    /** What it says. None of that has been verified. */
    public Claims unverified() {
        return new Claims(fields.record(Field.UNVERIFIED).orElseThrow());
    }

    /** The certificate in its signature, if it has one. Nothing about it has been verified. */
    public Optional<X509Certificate> unverifiedSigner() {
        return unverified().embeddedSigner();
    }

    /** Cards are equal if their XML is. */
    @Override
    public boolean equals(Object other) {
        return other instanceof IdCard && field().equals(((IdCard) other).field());
    }

    @Override
    public int hashCode() {
        return field().hashCode();
    }

    /** Shows no personal data. */
    @Override
    public String toString() {
        return "IdCard(" + unverified() + ")";
    }

    Fields field() {
        return fields.only(Field.CARD);
    }
}
