package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.io.ByteArrayInputStream;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;

/** Converts between the JDK's certificates and DER. */
public final class Certificates {
    private Certificates() {}

    public static byte[] encode(X509Certificate certificate) {
        try {
            return certificate.getEncoded();
        } catch (CertificateException error) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "the certificate has no DER encoding", error);
        }
    }

    public static X509Certificate decode(byte[] der) {
        try {
            CertificateFactory factory = CertificateFactory.getInstance("X.509");
            return (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(der));
        } catch (CertificateException error) {
            throw new SeglException(ErrorCode.CERTIFICATE_INVALID, "this JVM cannot read the certificate", error);
        }
    }

    /** No field for null. */
    public static Fields field(X509Certificate certificate) {
        return certificate == null ? Fields.NONE : Fields.NONE.plus(Field.CERTIFICATE, encode(certificate));
    }
}
