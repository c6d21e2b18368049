package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.time.Instant;
import java.util.Optional;

/** A CRL that a {@link Federation} holds. */
public final class CrlStatus {
    private final Fields fields;

    CrlStatus(Fields fields) {
        this.fields = fields;
    }

    /** The distinguished name of the CA that signed it. */
    public String issuer() {
        return fields.string(Field.ISSUER);
    }

    /** When it was made. */
    public Instant thisUpdate() {
        return fields.time(Field.ISSUED_AT).orElseThrow();
    }

    /** When it expires. */
    public Optional<Instant> nextUpdate() {
        return fields.time(Field.NOT_ON_OR_AFTER);
    }

    /** How many certificates it revokes. */
    public long entries() {
        return fields.number(Field.COUNT);
    }
}
