package dk.segl;

/** How a token is encrypted. */
public enum Encryption {
    /** RSA PKCS#1 v1.5 and AES-128-CBC: the one pair that Seal and the national services are known to read. */
    RSA_1_5_AES_CBC("rsa-1_5-aes-cbc"),
    /** RSA-OAEP and AES-256-GCM. Choose it for a recipient that reads it. */
    RSA_OAEP_AES_GCM("rsa-oaep-aes-gcm");

    private final String spelling;

    Encryption(String spelling) {
        this.spelling = spelling;
    }

    /** Its usual spelling, such as {@code rsa-oaep-aes-gcm}. */
    @Override
    public String toString() {
        return spelling;
    }
}
