package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/** An ID card or an IDWS token that has been verified. It is exactly one of the two. */
public final class Credential {
    private final Fields fields;

    Credential(Fields fields) {
        this.fields = fields;
    }

    /** The ID card, if it is one. */
    public Optional<VerifiedCard> card() {
        return fields.has(Field.VERIFIED_TOKEN) ? Optional.empty() : Optional.of(new VerifiedCard(fields));
    }

    /** The IDWS token, if it is one. */
    public Optional<VerifiedToken> token() {
        return fields.record(Field.VERIFIED_TOKEN).map(VerifiedToken::new);
    }
}
