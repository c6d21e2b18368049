package dk.segl.tests.support;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;

/** A document of any size that takes no memory, and can be read only once. */
public final class Scan extends InputStream {
    private long left;
    private long state = 1;

    public Scan(long size) {
        left = size;
    }

    /** Reads and closes {@code content}. */
    public static long checksum(InputStream content) throws IOException {
        try (CheckedInputStream checked = new CheckedInputStream(content, new CRC32())) {
            checked.transferTo(OutputStream.nullOutputStream());
            return checked.getChecksum().getValue();
        }
    }

    public byte[] array() {
        byte[] bytes = new byte[Math.toIntExact(left)];
        read(bytes, 0, bytes.length);
        return bytes;
    }

    @Override
    public int read() {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] target, int offset, int length) {
        int count = (int) Math.min(length, left);
        for (int at = offset; at < offset + count; at++) {
            state = state * 6_364_136_223_846_793_005L + 1;
            target[at] = (byte) (state >>> 56);
        }
        left -= count;
        return count == 0 && length > 0 ? -1 : count;
    }
}
