package dk.segl.soap.jakarta;

import dk.segl.SeglException;
import dk.segl.Spool;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Lends a stack the large parts of one message that it is to send. No stack tells a handler when it has sent a message,
 * and a log or a resend reads the parts again. So they are freed only when each has been read, and none for a while.
 */
final class Loan {
    private static final String SECONDS = "segl.parts.seconds";
    private static final long DEFAULT_SECONDS = 30;

    private final List<Spool> parts = new ArrayList<>();
    private final Set<Spool> unread = new HashSet<>();
    private final Set<InputStream> readers = new HashSet<>();
    private long opened;

    synchronized void add(Spool part) {
        parts.add(part);
        unread.add(part);
    }

    synchronized InputStream open(Spool part) throws IOException {
        try {
            InputStream reader = new Reader(part.reader());
            readers.add(reader);
            unread.remove(part);
            opened++;
            return reader;
        } catch (SeglException freed) {
            throw new IOException("a large attachment is read again after Segl has freed it; read it before the reply "
                + "comes, and if need be raise the system property " + SECONDS, freed);
        }
    }

    /** A reader that is open can still finish. */
    synchronized void end() {
        parts.forEach(Spool::close);
    }

    private synchronized void giveBack(InputStream reader) {
        if (readers.remove(reader) && readers.isEmpty() && unread.isEmpty()) {
            long seconds = Long.getLong(SECONDS, DEFAULT_SECONDS);
            long soFar = opened;
            if (seconds <= 0) {
                end();
            } else {
                CompletableFuture.delayedExecutor(seconds, TimeUnit.SECONDS, Runnable::run).execute(() -> endAt(soFar));
            }
        }
    }

    private synchronized void endAt(long lastOpened) {
        if (opened == lastOpened) {
            end();
        }
    }

    /** Its end counts as closing, since not every stack closes. */
    private final class Reader extends FilterInputStream {
        Reader(InputStream content) {
            super(content);
        }

        @Override
        public int read() throws IOException {
            return noting(in.read());
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            return noting(in.read(target, offset, length));
        }

        @Override
        public void close() throws IOException {
            in.close();
            giveBack(this);
        }

        private int noting(int result) {
            if (result < 0) {
                giveBack(this);
            }
            return result;
        }
    }
}
