package dk.segl;

/** The set of attributes that a bootstrap token has. */
public enum BootstrapProfile {
    /** An employee's, from a local identity provider. */
    OIOH3,
    /** An employee's or a citizen's, from NemLog-in. */
    OIO3,
    /** An employee's, from the health sector's login broker, SEB. */
    OIOH2,
    /** A citizen's, from SEB. */
    OIO2
}
