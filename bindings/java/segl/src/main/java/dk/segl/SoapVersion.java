package dk.segl;

/** A version of SOAP. */
public enum SoapVersion {
    /** SOAP 1.1, which most DGWS services use. */
    V1_1("1.1"),
    /** SOAP 1.2, which the IHE services use. */
    V1_2("1.2");

    private final String spelling;

    SoapVersion(String spelling) {
        this.spelling = spelling;
    }

    /** Its usual spelling, such as {@code 1.1}. */
    @Override
    public String toString() {
        return spelling;
    }
}
