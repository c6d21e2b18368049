package dk.segl;

/** How sure an identity provider is of who logged in, on the scale of NSIS. The lowest is first. */
public enum Assurance {
    /** Low, or 1 and 2 in OIOSAML 2. */
    LOW("Low"),
    /** Substantial, or 3. */
    SUBSTANTIAL("Substantial"),
    /** High, or 4. */
    HIGH("High");

    private final String spelling;

    Assurance(String spelling) {
        this.spelling = spelling;
    }

    /** Its usual spelling, such as {@code Substantial}. */
    @Override
    public String toString() {
        return spelling;
    }
}
