package dk.segl;

import dk.segl.internal.Fields;
import java.security.cert.X509Certificate;

/** A token that a trusted issuer signed, and that was valid when it was checked. Only verification can make one. */
public final class VerifiedToken extends Assertion {
    VerifiedToken(Fields fields) {
        super(fields);
    }

    /** The certificate that signed it. */
    public X509Certificate signer() {
        return embeddedSigner().orElseThrow();
    }
}
