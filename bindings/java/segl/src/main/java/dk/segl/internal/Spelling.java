package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;

/** Finds the constant that the native library spells in a certain way. */
public final class Spelling {
    private Spelling() {}

    public static <T> T parse(T[] constants, String text) {
        for (T constant : constants) {
            if (constant.toString().equals(text)) {
                return constant;
            }
        }
        throw unknown(text);
    }

    public static SeglException unknown(String text) {
        return new SeglException(ErrorCode.INTERNAL,
            "this jar does not know `" + text + "`; use its own native library");
    }
}
