package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;
import java.util.Optional;

/** A reply that is not a fault, and that has passed the checks which its request called for. */
public final class Response {
    private final Fields fields;

    Response(Fields fields) {
        this.fields = fields;
    }

    /** What its headers say. */
    public Headers headers() {
        return new Headers(fields);
    }

    /** In DGWS 1.1, the provider's card. */
    public Optional<VerifiedCard> card() {
        return fields.has(Field.CARD_ID) ? Optional.of(new VerifiedCard(fields)) : Optional.empty();
    }

    /** The certificate that signed the reply, if it is signed. Keep the reply's bytes as the receipt. */
    public Optional<X509Certificate> signer() {
        return fields.bytes(Field.MESSAGE_SIGNER).map(Certificates::decode);
    }
}
