package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.util.List;

/** The library itself. */
public final class Segl {
    private Segl() {}

    /** The native library's release, such as {@code 1.2.3}. Call it at start-up to learn early if that cannot load. */
    public static String version() {
        return describe().string(Field.RELEASE);
    }

    /** How many objects the native library holds, to watch for leaks. */
    public static long openHandles() {
        return describe().number(Field.COUNT);
    }

    /** Lists a message's departures from the profile. One without any may still be forged or expired. */
    public static List<Finding> lint(Input message) {
        return Library.call(Operation.LINT, Library.ANY_TIME, Fields.NONE, message).all(Field.FINDING, Finding::new);
    }

    /** Checks a typed CPR number, and gives its ten digits. */
    public static String normaliseCpr(String cpr) {
        return Library.call(Operation.NORMALISE, Fields.NONE.with(Field.CPR, cpr)).string(Field.CPR);
    }

    /** Checks a typed CVR number, and gives its eight digits. */
    public static String normaliseCvr(String cvr) {
        return Library.call(Operation.NORMALISE, Fields.NONE.with(Field.CVR, cvr)).string(Field.CVR);
    }

    private static Fields describe() {
        return Library.call(Operation.LIBRARY_DESCRIBE, Fields.NONE);
    }
}
