package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Native;
import dk.segl.internal.NativeLibrary;
import java.lang.ref.Reference;
import java.time.Instant;
import java.util.function.Supplier;

/** Calls the native library, which is loaded on first use. */
final class Library {
    static final long NO_HANDLE = 0;
    /** For an operation that does not depend on the time. */
    static final Instant ANY_TIME = Instant.EPOCH;

    private static volatile boolean isLoaded;

    private Library() {}

    static Fields call(int operation, Fields input) {
        return call(operation, ANY_TIME, input, Input.NONE);
    }

    static Fields call(int operation, Instant now, Fields input, Input payload) {
        return checked(invoke(operation, NO_HANDLE, now, input, payload));
    }

    /** Returns a failure as a record, where {@link #call} throws it. */
    static Fields invoke(int operation, long handle, Instant now, Fields input, Input payload) {
        if (!isLoaded) {
            load();
        }
        Fields all = payload.describedIn(input);
        try {
            return new Fields(payload.buffer() == null
                ? Native.invoke(operation, handle, millis(now), all.array(), all.size(),
                    payload.array(), payload.offset(), payload.length())
                : Native.invokeDirect(operation, handle, millis(now), all.array(), all.size(),
                    payload.buffer(), payload.offset(), payload.length()));
        } finally {
            Reference.reachabilityFence(payload);
        }
    }

    /** Keeps {@code owner} reachable, so that no cleaner closes a handle of its that {@code work} names by number. */
    static <T> T keeping(Object owner, Supplier<T> work) {
        try {
            return work.get();
        } finally {
            Reference.reachabilityFence(owner);
        }
    }

    static Fields checked(Fields result) {
        if (result.startsWith(Field.ERROR)) {
            throw SeglException.from(result);
        }
        return result;
    }

    private static long millis(Instant time) {
        try {
            // Long.MIN_VALUE is reserved: it stands for the machine's clock.
            return Math.max(time.toEpochMilli(), Long.MIN_VALUE + 1);
        } catch (ArithmeticException error) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "the time is out of range");
        }
    }

    /** Not a static initialiser: after a failure in one, the JVM no longer says why, and never tries again. */
    private static synchronized void load() {
        if (isLoaded) {
            return;
        }
        NativeLibrary.load();
        int version;
        try {
            version = Native.abiVersion();
        } catch (UnsatisfiedLinkError notOurs) {
            version = 0;
        }
        if (version < Native.ABI_VERSION) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "the native library that was loaded is not "
                + "Segl's, or is older than this jar; check segl.library.path and java.library.path");
        }
        isLoaded = true;
    }
}
