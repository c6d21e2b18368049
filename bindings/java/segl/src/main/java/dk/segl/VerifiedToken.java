package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.List;

/** A token that a trusted issuer signed, and that was valid when it was checked. Only verification can make one. */
public final class VerifiedToken extends Assertion {
    private final List<String> actsFor;

    VerifiedToken(Fields fields) {
        super(fields);
        actsFor = fields.all(Field.MAY_ACT_FOR, Fields::asText);
    }

    /** Whether the person with this CPR number is its subject or one of its relations. For other text it is false. */
    public boolean mayActFor(String cpr) {
        Fields given = Fields.NONE.with(Field.CPR, cpr);
        // A failure has no CPR number.
        return Library.invoke(Operation.NORMALISE, Library.NO_HANDLE, Library.ANY_TIME, given, Input.NONE)
            .text(Field.CPR).filter(actsFor::contains).isPresent();
    }

    /** The certificate that signed it. */
    public X509Certificate signer() {
        return embeddedSigner().orElseThrow();
    }
}
