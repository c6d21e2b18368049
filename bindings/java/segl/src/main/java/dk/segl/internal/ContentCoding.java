package dk.segl.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.List;
import java.util.Locale;
import java.util.zip.GZIPInputStream;

/** Undoes an answer's {@code Content-Encoding}. */
final class ContentCoding {
    static final String ACCEPTED = "gzip";

    private static final int BUFFER_BYTES = 1 << 16;
    /** Each takes a buffer, and multiplies what a few bytes can grow to. */
    private static final int MAX_LAYERS = 2;

    private ContentCoding() {}

    static InputStream decode(InputStream body, List<String> headers) throws IOException {
        InputStream decoded = body;
        int layers = 0;
        for (String listed : String.join(",", headers).split(",")) {
            String coding = listed.strip().toLowerCase(Locale.ROOT);
            if (coding.isEmpty() || coding.equals("identity")) {
                continue;
            }
            Members members = new Members(decoded);
            // An answer without a body, such as 202, may still name a coding.
            if (members.available() == 0) {
                return members;
            }
            if (!coding.matches("(x-)?gzip") || ++layers > MAX_LAYERS) {
                String name = coding.matches("[\\w-]{1,20}") ? "the content coding " + coding : "a content coding";
                throw new IOException("the answer has " + name + ", which Segl cannot undo; have the server send it "
                    + "plain, or with gzip once");
            }
            decoded = new GZIPInputStream(members, BUFFER_BYTES);
        }
        return decoded;
    }

    /** {@code GZIPInputStream} ends after a member if the next is not {@code available}, so this waits for it. */
    private static final class Members extends PushbackInputStream {
        Members(InputStream source) {
            super(source);
        }

        @Override
        public int available() throws IOException {
            int next = read();
            if (next < 0) {
                return 0;
            }
            unread(next);
            return 1;
        }
    }
}
