package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.IntConsumer;

/** Pulls a spool's bytes from the native library. It lets go of the file at the end, as not every reader closes. */
final class SpoolReader extends InputStream {
    private static final Fields NEXT = Fields.NONE.with(Field.COUNT, SpoolWriter.CHUNK);

    private final Handle handle;
    private final IntConsumer progress;
    private ByteBuffer chunk = ByteBuffer.allocate(0);
    private boolean isAtEnd;

    SpoolReader(Handle handle, IntConsumer progress) {
        this.handle = handle;
        this.progress = progress;
    }

    @Override
    public int read() throws IOException {
        return hasMore() ? chunk.get() & 0xff : -1;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        if (length > 0 && !hasMore()) {
            return -1;
        }
        int count = Math.min(length, chunk.remaining());
        chunk.get(target, offset, count);
        return count;
    }

    @Override
    public void close() {
        handle.close();
    }

    private boolean hasMore() throws IOException {
        if (!chunk.hasRemaining() && !isAtEnd) {
            try {
                chunk = handle.call(Operation.SPOOL_READ, NEXT).record(Field.BYTES).orElseThrow().asBuffer();
            } catch (SeglException error) {
                throw new IOException(error.getMessage(), error);
            }
            progress.accept(chunk.remaining());
            isAtEnd = chunk.remaining() < SpoolWriter.CHUNK;
            if (isAtEnd) {
                close();
            }
        }
        return chunk.hasRemaining();
    }
}
