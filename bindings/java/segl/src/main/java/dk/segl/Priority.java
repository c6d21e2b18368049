package dk.segl;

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

    /** Its usual spelling, such as {@code AKUT}. */
    @Override
    public String toString() {
        return spelling;
    }
}
