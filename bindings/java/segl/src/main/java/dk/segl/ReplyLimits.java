package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** How much of an answer a client reads, and where it keeps that. */
final class ReplyLimits {
    static final ReplyLimits IN_MEMORY = new ReplyLimits(null, null);

    /** Twice the default limit on a message: it only stops an answer that never ends from filling the heap. */
    private static final int MAX_IN_MEMORY = 256 << 20;

    /** Either may be null. */
    private final Federation federation;
    private final Long maxAttachmentsSize;

    ReplyLimits(Federation federation, Long maxAttachmentsSize) {
        this.federation = federation;
        this.maxAttachmentsSize = maxAttachmentsSize;
    }

    Spool spool(String contentType, Spool.Source reply) {
        Fields limits = federation == null ? Fields.NONE
            : federation.handle().call(Operation.FEDERATION_DESCRIBE, Fields.NONE).only(Field.MAX_MESSAGE_BYTES);
        return Spool.fromMessage(contentType,
            maxAttachmentsSize == null ? limits : limits.with(Field.MAX_ATTACHMENTS_SIZE, maxAttachmentsSize), reply);
    }

    Transport.Response read(int status, String contentType, InputStream body, Pace pace) throws IOException {
        if (maxAttachmentsSize != null && String.valueOf(contentType).matches("(?is)\\s*multipart/.*")) {
            try {
                return new Transport.Response(status, spool(contentType, target -> copy(body, target, pace)));
            } catch (SeglException error) {
                throw error.getCause() instanceof IOException ? (IOException) error.getCause() : new Unreadable(error);
            }
        }
        byte[] bytes = body.readNBytes(MAX_IN_MEMORY);
        if (body.read() >= 0) {
            throw new Unreadable(new SeglException(ErrorCode.TRANSPORT_FAILED, "the answer is larger than "
                + (MAX_IN_MEMORY >> 20) + " MiB; for large attachments, give the client a maxAttachmentsSize"));
        }
        return new Transport.Response(status, contentType, bytes);
    }

    private static void copy(InputStream body, OutputStream target, Pace pace) throws IOException {
        byte[] piece = new byte[SpoolWriter.CHUNK];
        for (int count = body.read(piece); count >= 0; count = body.read(piece)) {
            pace.earn(count);
            target.write(piece, 0, count);
        }
    }

    /** Carries an error through a transport, for an answer that came and is not the network's fault. */
    static final class Unreadable extends IOException {
        private static final long serialVersionUID = 1;

        Unreadable(SeglException cause) {
            super(cause);
        }
    }
}
