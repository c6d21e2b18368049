// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
package dk.segl.internal;

import java.nio.ByteBuffer;

/** The native library's entry points. The library must be loaded before they are called. */
public final class Native {
    /** The least ABI version that has everything in this package. */
    public static final int ABI_VERSION = 2;

    /** In place of a time: the machine's clock. */
    public static final long MACHINE_CLOCK = Long.MIN_VALUE;

    private Native() {}

    /** The library's ABI version. */
    public static native int abiVersion();

    /** Runs an operation, and gives a record that is a failure if it starts with an error. Null counts as empty. */
    public static native byte[] invoke(
            int operation, long handle, long now, byte[] input, int inputLength, byte[] payload, int offset, int length);

    /** The same, for a payload in a direct buffer. The offset counts from the buffer's start. */
    public static native byte[] invokeDirect(
            int operation, long handle, long now, byte[] input, int inputLength, ByteBuffer payload, int offset, int length);

    /** Closes a handle. One that is not open is ignored. */
    public static native void close(long handle);
}
