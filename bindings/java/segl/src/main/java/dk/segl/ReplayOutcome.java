package dk.segl;

import java.util.Locale;

/** What a {@link ReplayStore} did with an entry. */
public enum ReplayOutcome {
    /** It was not there, and now it is. */
    NEW,
    /** It was there. */
    SEEN,
    /** It was not there, and its owner or the store has no room. */
    FULL;

    /** Its usual spelling, such as {@code new}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
