package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.Optional;

/** The holder of a certificate, as its subject states it. Use it to find a user's certificate in a key store. */
public final class CertificateHolder {
    private final Fields fields;

    private CertificateHolder(Fields fields) {
        this.fields = fields;
    }

    /** Reads the subject of a certificate with an RSA key. It verifies nothing. */
    public static CertificateHolder of(X509Certificate certificate) {
        Fields input = Certificates.field(Objects.requireNonNull(certificate, "certificate"));
        return new CertificateHolder(Library.call(Operation.CERTIFICATE_DESCRIBE, input));
    }

    /** The kind of holder, if the subject is in the form of OCES. */
    public Optional<CertificateKind> kind() {
        return fields.constant(Field.CERTIFICATE_KIND, CertificateKind.values());
    }

    /** The organisation's CVR number. */
    public Optional<String> cvr() {
        return fields.text(Field.CVR);
    }

    /** The subject's common name. It may name a person. */
    public Optional<String> commonName() {
        return fields.text(Field.COMMON_NAME);
    }

    /** The subject's {@code serialNumber}, which names the holder and outlives a renewal. */
    public Optional<String> subjectSerial() {
        return fields.text(Field.SUBJECT_SERIAL);
    }
}
