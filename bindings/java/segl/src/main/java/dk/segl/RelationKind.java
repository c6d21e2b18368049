package dk.segl;

import java.util.Locale;

/** The ground on which one person acts for another. */
public enum RelationKind {
    /** The other has given her a procuration. */
    PROCURATION,
    /** She has custody of the other, who is a child. */
    PARENTAL_CUSTODY,
    /** She is the other's guardian. */
    WARD_CUSTODY,
    /** She is the other's guardian in some matters. */
    PARTLY_WARD_CUSTODY,
    /** One that a token states and Segl has no name for. It cannot be asked for. */
    OTHER;

    /** Its usual spelling, such as {@code parental_custody}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
