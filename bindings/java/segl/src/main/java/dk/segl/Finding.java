package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;

/** One departure from the profile. It quotes nothing from the message, so it can be logged. */
public final class Finding {
    private final Fields fields;

    Finding(Fields fields) {
        this.fields = fields;
    }

    /** The rule's stable name, such as {@code element_order}. */
    public String rule() {
        return fields.string(Field.NAME);
    }

    /** The line in the message's XML, from 1. */
    public int line() {
        return (int) fields.number(Field.LINE);
    }

    /** The column, in characters from 1. */
    public int column() {
        return (int) fields.number(Field.COLUMN);
    }

    /** The cause and the cure. */
    public String message() {
        return fields.string(Field.EXPLANATION);
    }

    @Override
    public String toString() {
        return "line " + line() + ", column " + column() + ": " + rule() + ": " + message();
    }
}
