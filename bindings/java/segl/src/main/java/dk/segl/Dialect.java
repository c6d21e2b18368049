package dk.segl;

import java.util.Locale;

/** A dialect of IDWS. The service's contract says which it speaks. */
public enum Dialect {
    /** The Liberty Basic SOAP binding: SOAP 1.1, with the header {@code sbf:Framework}. */
    LIBERTY,
    /** OIO IDWS and IDWS XUA: SOAP 1.2. */
    XUA;

    /** Its usual spelling, such as {@code liberty}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
