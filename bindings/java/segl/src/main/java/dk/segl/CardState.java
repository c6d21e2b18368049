package dk.segl;

import java.util.Locale;

/** What to do with a cached card. */
public enum CardState {
    /** Use it. */
    FRESH,
    /** Use it, and log in again when it suits. */
    RENEW_SOON,
    /** Log in again. */
    UNUSABLE;

    /** Its usual spelling, such as {@code fresh}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
