package dk.segl;

/** {@code medcom:TimeOut}, which some services read as the greatest age of the card. */
public enum TimeOut {
    /** Five minutes. */
    FIVE_MINUTES("5"),
    /** Half an hour. */
    THIRTY_MINUTES("30"),
    /** Eight hours. */
    EIGHT_HOURS("480"),
    /** A day. */
    ONE_DAY("1440"),
    /** No limit. */
    UNBOUND("unbound");

    private final String spelling;

    TimeOut(String spelling) {
        this.spelling = spelling;
    }

    /** Its usual spelling, such as {@code 5}. */
    @Override
    public String toString() {
        return spelling;
    }
}
