package dk.segl;

import dk.segl.internal.Spelling;

/** What to do with a cached card. */
public enum CardState {
    /** Use it. */
    FRESH("fresh"),
    /** Use it, and log in again when it suits. */
    RENEW_SOON("renew_soon"),
    /** Log in again. */
    UNUSABLE("unusable");

    private final String spelling;

    CardState(String spelling) {
        this.spelling = spelling;
    }

    static CardState parse(String text) {
        return Spelling.parse(values(), text);
    }

    /** Its usual spelling, such as {@code fresh}. */
    @Override
    public String toString() {
        return spelling;
    }
}
