package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;

/** Matches the company and system certificates of one organisation. It never matches a person's certificate. */
public final class SignerRule {
    private final Fields fields;

    private SignerRule(Fields fields) {
        this.fields = fields;
    }

    /** Certificates under {@code cvr} whose common name starts with {@code commonNamePrefix}. */
    public static SignerRule of(String cvr, String commonNamePrefix) {
        return new SignerRule(
            Fields.NONE.with(Field.CVR, Segl.normaliseCvr(cvr)).with(Field.COMMON_NAME_PREFIX, commonNamePrefix));
    }

    /** Certificates under {@code cvr} whose common name is exactly {@code commonName}. */
    public static SignerRule exact(String cvr, String commonName) {
        return new SignerRule(Fields.NONE.with(Field.CVR, Segl.normaliseCvr(cvr)).with(Field.COMMON_NAME, commonName));
    }

    /** Narrows the rule to the holder whose subject has this {@code serialNumber}, which outlives a renewal. */
    public SignerRule withSubjectSerial(String subjectSerial) {
        return new SignerRule(fields.with(Field.SUBJECT_SERIAL, subjectSerial));
    }

    Fields fields() {
        return fields;
    }
}
