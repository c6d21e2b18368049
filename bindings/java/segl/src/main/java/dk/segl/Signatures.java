package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.concurrent.CancellationException;

/** Asks a signer for a signature, and hands it to the native library. */
final class Signatures {
    private Signatures() {}

    static byte[] make(Signer signer, Algorithm algorithm, byte[] bytes) {
        try {
            return signer.sign(algorithm, bytes);
        } catch (CancellationException cancelled) {
            throw cancelled;
        } catch (GeneralSecurityException | RuntimeException error) {
            throw SeglException.wrapping(error, ErrorCode.SIGNING_FAILED, "the key did not sign");
        }
    }

    /** The event for the step {@code sign}, which is empty if there is no {@code signer}. */
    static Fields answer(Fields step, Signer signer) {
        Algorithm algorithm = step.constant(Field.ALGORITHM, Algorithm.values()).orElseThrow();
        return signer == null ? Fields.NONE
            : fields(make(signer, algorithm, step.bytes(Field.BYTES_TO_SIGN).orElseThrow()), signer.certificate());
    }

    static Fields fields(byte[] signature, X509Certificate certificate) {
        return Fields.NONE.plus(Field.SIGNATURE, signature).plus(Field.CERTIFICATE, Certificates.encode(certificate));
    }
}
