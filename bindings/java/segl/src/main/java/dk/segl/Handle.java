package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Native;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.time.Instant;
import java.util.function.LongConsumer;

/**
 * Owns an object in the native library, and closes it if nobody else did. A handle is a number that the library
 * looks up, so using or closing one needs no lock.
 */
final class Handle {
    private static final Cleaner CLEANER = Cleaner.create();

    private final long number;
    private final Cleaner.Cleanable cleanable;
    private volatile boolean isClosed;

    /** Takes over the handle in {@code result}. */
    Handle(Fields result) {
        this(result, own -> {});
    }

    /** {@code beforeClosing} runs once, and must not refer to this handle's owner. */
    Handle(Fields result, LongConsumer beforeClosing) {
        long own = result.number(Field.HANDLE);
        number = own;
        LongConsumer close = beforeClosing.andThen(Native::close);
        cleanable = CLEANER.register(this, () -> close.accept(own));
    }

    /** The caller must keep this handle reachable while it uses the number. */
    long number() {
        return number;
    }

    Fields call(int operation, Fields input) {
        return call(operation, Library.ANY_TIME, input, Input.NONE);
    }

    Fields call(int operation, Instant now, Fields input, Input payload) {
        try {
            return Library.checked(Library.invoke(operation, number, now, input, payload));
        } finally {
            Reference.reachabilityFence(this);
        }
    }

    boolean isClosed() {
        return isClosed;
    }

    void close() {
        isClosed = true;
        cleanable.clean();
    }
}
