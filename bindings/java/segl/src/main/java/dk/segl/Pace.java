package dk.segl;

import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** The deadline of an exchange, which moves as a spool's bytes do. */
final class Pace {
    private static final int LEAST_BYTES_PER_SECOND = 64 << 10;

    private final Duration timeout;
    private final long mostNanos;
    private long nanosInHand;
    private long settledAt = System.nanoTime();

    /** It never has more than {@code timeout} in hand, or a peer could send most of a body and trickle the rest. */
    Pace(Duration timeout) {
        this.timeout = timeout;
        mostNanos = TimeUnit.NANOSECONDS.convert(timeout);
        nanosInHand = mostNanos;
    }

    /** The longest that an exchange can last which moves this much. */
    Duration longestFor(long bytes) {
        return timeout.plusSeconds(bytes / LEAST_BYTES_PER_SECOND);
    }

    synchronized void earn(int bytes) {
        long left = left();
        nanosInHand = left + Math.min(TimeUnit.SECONDS.toNanos(bytes) / LEAST_BYTES_PER_SECOND, mostNanos - left);
    }

    <T> T await(Future<T> work) throws ExecutionException, InterruptedException, TimeoutException {
        while (true) {
            try {
                return work.get(left(), TimeUnit.NANOSECONDS);
            } catch (TimeoutException late) {
                if (left() == 0) {
                    throw late;
                }
            }
        }
    }

    private synchronized long left() {
        long now = System.nanoTime();
        nanosInHand = Math.max(0, nanosInHand - (now - settledAt));
        settledAt = now;
        return nanosInHand;
    }
}
