package dk.segl;

import java.io.IOException;
import java.io.InputStream;

/** A service's reply, which is not a fault and has passed the checks that its request called for. */
public final class Answer {
    private final Response response;
    private final Spool reply;
    private final Federation federation;

    Answer(Response response, Spool reply, Federation federation) {
        this.response = response;
        this.reply = reply;
        this.federation = federation;
    }

    /** The elements in the reply's body, each declaring its namespaces. Empty after a one-way call. */
    public String body() {
        return isBlank() ? "" : envelope().body();
    }

    /** The whole envelope, for other headers and for attachments. */
    public Envelope envelope() {
        return federation == null ? Envelope.parse(Input.of(reply)) : Envelope.parse(Input.of(reply), federation);
    }

    /** The reply's DGWS headers, and who signed it. */
    public Response response() {
        return response;
    }

    /** A copy of the reply as it came, read into memory. Keep these bytes as the receipt. */
    public byte[] bytes() {
        return reply.toArray();
    }

    /** The same, to read as a stream. Close it, if the client has a {@code maxAttachmentsSize}. */
    public Spool spool() {
        return reply;
    }

    private boolean isBlank() {
        try (InputStream bytes = reply.reader()) {
            int next = bytes.read();
            while (next >= 0 && Character.isWhitespace(next)) {
                next = bytes.read();
            }
            return next < 0;
        } catch (IOException error) {
            throw new SeglException(ErrorCode.FILE_UNREADABLE, "a spool cannot be read back", error);
        }
    }
}
