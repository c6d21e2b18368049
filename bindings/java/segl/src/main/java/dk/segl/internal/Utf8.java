package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Encodes text, and refuses what {@code String.getBytes} would turn into a question mark. */
public final class Utf8 {
    private Utf8() {}

    public static byte[] encode(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i))) {
                return encode(text.toCharArray());
            }
        }
        return text.getBytes(StandardCharsets.UTF_8);
    }

    /** Zeroes its buffer, since the text may be a password. */
    public static byte[] encode(char[] text) {
        try {
            ByteBuffer encoded = StandardCharsets.UTF_8.newEncoder().encode(CharBuffer.wrap(text));
            byte[] bytes = Arrays.copyOf(encoded.array(), encoded.limit());
            Arrays.fill(encoded.array(), (byte) 0);
            return bytes;
        } catch (CharacterCodingException error) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "a string holds half of a surrogate pair; it was probably cut in the middle of a character");
        }
    }
}
