package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;

/** A card that waits for its signature from a key elsewhere. */
public final class PendingCard {
    private final Fields fields;
    private final Handle handle;

    PendingCard(Fields fields) {
        this.fields = fields;
        handle = new Handle(fields);
    }

    /** The bytes to hash and sign. They are not a hash themselves. */
    public byte[] bytesToSign() {
        return fields.bytes(Field.BYTES_TO_SIGN).orElseThrow();
    }

    /** How to sign them. */
    public Algorithm algorithm() {
        return fields.constant(Field.ALGORITHM, Algorithm.values()).orElseThrow();
    }

    /** What the card says, to show to whoever is asked to sign it. */
    public Claims claims() {
        return new Claims(fields.record(Field.UNVERIFIED).orElseThrow());
    }

    /** The card without its signature, as a signing server takes it. */
    public String xml() {
        return fields.string(Field.XML);
    }

    /** Verifies {@code signature} and gives the signed card. After an error it can be called again. */
    public IdCard complete(byte[] signature, X509Certificate certificate) {
        return new IdCard(handle.call(Operation.CARD_COMPLETE, Signatures.fields(signature, certificate)));
    }

    /** The caller must keep this card reachable while it uses the field. */
    Fields field() {
        return Fields.NONE.with(Field.PENDING_CARD, handle.number());
    }
}
