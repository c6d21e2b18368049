package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Objects;

/** Pushes a spool's bytes to the native library. */
final class SpoolWriter extends OutputStream {
    /** The most that crosses the boundary at a time, since that is copied. */
    static final int CHUNK = 1 << 16;

    private final Handle handle;

    private SpoolWriter(Handle handle) {
        this.handle = handle;
    }

    static Spool fill(int operation, Fields settings, Spool.Source source) {
        Objects.requireNonNull(source, "source");
        Path folder = Path.of(System.getProperty("java.io.tmpdir"));
        Handle handle = new Handle(Library.call(operation, settings.with(Field.PATH, folder)));
        try {
            OutputStream target = new BufferedOutputStream(new SpoolWriter(handle), CHUNK);
            source.writeTo(target);
            target.flush();
            Fields finished = call(handle, Operation.SPOOL_FINISH, Input.NONE);
            return new Spool(finished, settings.text(Field.CONTENT_TYPE).orElse(null));
        } catch (IOException error) {
            // The exception's own message may name a patient's file.
            throw new SeglException(ErrorCode.FILE_UNREADABLE,
                "the stream or the file cannot be read (" + error.getClass().getSimpleName() + ")", error);
        } finally {
            handle.close();
        }
    }

    @Override
    public void write(int value) {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        for (int left = length; left > 0; left -= CHUNK) {
            Input piece = Input.of(bytes, offset + length - left, Math.min(left, CHUNK));
            call(handle, Operation.SPOOL_WRITE, piece);
        }
    }

    /** The library's cure for a folder that is full is {@code TMPDIR}, which a JVM ignores. */
    private static Fields call(Handle handle, int operation, Input piece) {
        try {
            return handle.call(operation, Library.ANY_TIME, Fields.NONE, piece);
        } catch (SeglException error) {
            throw error.code() != ErrorCode.FILE_UNREADABLE ? error : new SeglException(error.code(),
                error.fields().string(Field.ERROR_MESSAGE).replace("with TMPDIR", "with -Djava.io.tmpdir"));
        }
    }
}
