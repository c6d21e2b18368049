package dk.segl;

import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;

/** A card that the federation signed. Only verification makes one, and it shows only what the signature covered. */
public final class VerifiedCard extends Claims {
    VerifiedCard(Fields fields) {
        super(fields);
    }

    /** The certificate of the token service that signed it. */
    public X509Certificate signer() {
        return embeddedSigner().orElseThrow();
    }
}
