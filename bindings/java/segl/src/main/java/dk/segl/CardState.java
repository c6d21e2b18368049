package dk.segl;

import dk.segl.internal.Spelling;
import java.util.Locale;

/** What to do with a cached card. */
public enum CardState {
    /** Use it. */
    FRESH,
    /** Use it, and log in again when it suits. */
    RENEW_SOON,
    /** Log in again. */
    UNUSABLE;

    static CardState parse(String text) {
        return Spelling.parse(values(), text);
    }

    /** Its usual spelling, such as {@code fresh}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
