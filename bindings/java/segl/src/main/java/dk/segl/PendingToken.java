package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;

/** A token that waits for its signature from a key elsewhere. */
public final class PendingToken {
    private final Fields fields;
    private final Handle handle;

    PendingToken(Fields fields) {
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

    /** Verifies {@code signature} and gives the signed token. After an error it can be called again. */
    public Token complete(byte[] signature, X509Certificate certificate) {
        return new Token(handle.call(Operation.TOKEN_COMPLETE, Signatures.fields(signature, certificate)));
    }
}
