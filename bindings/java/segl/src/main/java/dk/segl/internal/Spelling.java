package dk.segl;

/** Finds the constant that the native library spells in a certain way. */
final class Spelling {
    private Spelling() {}

    static <T> T parse(T[] constants, String text) {
        for (T constant : constants) {
            if (constant.toString().equals(text)) {
                return constant;
            }
        }
        throw unknown(text);
    }

    static SeglException unknown(String text) {
        return new SeglException(ErrorCode.INTERNAL,
            "this jar does not know `" + text + "`; use its own native library");
    }
}
