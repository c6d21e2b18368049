package dk.segl;

import dk.segl.internal.Spelling;

/** Whether certificates are checked against revocation lists. */
public enum Revocation {
    /** Every certificate below the root needs a current list. The default. */
    REQUIRE("require"),
    /** Nothing is checked. */
    OFF("off");

    private final String spelling;

    Revocation(String spelling) {
        this.spelling = spelling;
    }

    static Revocation parse(String text) {
        return Spelling.parse(values(), text);
    }

    /** Its usual spelling, such as {@code require}. */
    @Override
    public String toString() {
        return spelling;
    }
}
