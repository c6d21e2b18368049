package dk.segl;

/** How to sign: RSA PKCS#1 v1.5 with one of two hashes. */
public enum Algorithm {
    /** SHA-256, the default. */
    RSA_SHA256("rsa-sha256"),
    /** SHA-1, for receivers that take nothing else, such as Seal.Java 2.3. */
    RSA_SHA1("rsa-sha1");

    private final String spelling;

    Algorithm(String spelling) {
        this.spelling = spelling;
    }

    /** Its name for {@link java.security.Signature}. */
    public String jcaName() {
        return this == RSA_SHA1 ? "SHA1withRSA" : "SHA256withRSA";
    }

    /** Its usual spelling, such as {@code rsa-sha256}. */
    @Override
    public String toString() {
        return spelling;
    }
}
