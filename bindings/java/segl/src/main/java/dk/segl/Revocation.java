package dk.segl;

import java.util.Locale;

/** Whether certificates are checked against CRLs. */
public enum Revocation {
    /** Every certificate below the root needs a current CRL. The default. */
    REQUIRE,
    /** Nothing is checked. */
    OFF;

    /** Its usual spelling, such as {@code require}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
