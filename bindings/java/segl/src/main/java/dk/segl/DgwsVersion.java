package dk.segl;

/** A version of Den Gode Webservice. */
public enum DgwsVersion {
    /** The first version. */
    V1_0("1.0"),
    /** The version that the national services use, and the default. */
    V1_0_1("1.0.1"),
    /** The version in which the system signs every message. */
    V1_1("1.1");

    private final String spelling;

    DgwsVersion(String spelling) {
        this.spelling = spelling;
    }

    /** Its usual spelling, such as {@code 1.0}. */
    @Override
    public String toString() {
        return spelling;
    }
}
