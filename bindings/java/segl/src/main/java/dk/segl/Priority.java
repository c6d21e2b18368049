package dk.segl;

import dk.segl.internal.Spelling;

/** How urgent a call is. */
public enum Priority {
    /** {@code AKUT}. */
    EMERGENCY("AKUT"),
    /** {@code HASTER}. */
    URGENT("HASTER"),
    /** {@code RUTINE}. */
    ROUTINE("RUTINE");

    private final String spelling;

    Priority(String spelling) {
        this.spelling = spelling;
    }

    static Priority parse(String text) {
        return Spelling.parse(values(), text);
    }

    /** Its usual spelling, such as {@code AKUT}. */
    @Override
    public String toString() {
        return spelling;
    }
}
