package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;

/** A login that waits at a gateway for the user's signature: made here, or by the user in a browser. */
public final class GatewayLogin {
    private final Fields fields;

    GatewayLogin(Fields fields) {
        this.fields = fields;
    }

    /** A short-lived page at which the user can sign. Show it to that user only. */
    public String browserUrl() {
        return fields.string(Field.BROWSER_URL);
    }

    /** The bytes to hash and sign, for {@link GatewaySession#completeLogin}. */
    public byte[] bytesToSign() {
        return fields.bytes(Field.BYTES_TO_SIGN).orElseThrow();
    }

    /** How to sign them. */
    public Algorithm algorithm() {
        return fields.constant(Field.ALGORITHM, Algorithm.values()).orElseThrow();
    }
}
