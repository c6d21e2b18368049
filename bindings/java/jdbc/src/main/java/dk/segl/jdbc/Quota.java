package dk.segl.jdbc;

import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;

/**
 * Keeps the store within its bounds. A counter in the database would make all replicas queue for one row, and a count
 * for each call is too slow. So a replica adds its own entries to the last count, and counts anew after a hundredth.
 */
final class Quota {
    /** How long a count is believed when it says that there is no room. */
    private static final long FULL_MILLIS = 5_000;

    private final int perSigner;
    private final int capacity;
    private final int entriesBetweenCounts;

    private long total;
    /** Only the signers that can reach their bound before the next count. */
    private Map<String, Long> nearlyFull = new HashMap<>();
    private long sinceCount;
    private long countedAt;
    private boolean isCounting;

    Quota(int perSigner, int capacity) {
        this.perSigner = perSigner;
        this.capacity = capacity;
        entriesBetweenCounts = Math.max(1, Math.min(perSigner, capacity) / 100);
        sinceCount = entriesBetweenCounts;
    }

    /** Takes room for one entry, if there is any. While one call counts, the others go by the last count. */
    boolean reserve(Sql sql, String signer, long now) throws SQLException {
        if (startsCount(signer, now)) {
            try {
                count(sql, now);
            } finally {
                synchronized (this) {
                    isCounting = false;
                }
            }
        }
        synchronized (this) {
            boolean hasRoom = hasRoom(signer);
            if (hasRoom) {
                add(signer, 1);
            }
            return hasRoom;
        }
    }

    synchronized void release(String signer) {
        add(signer, -1);
    }

    private synchronized boolean startsCount(String signer, long now) {
        boolean isDue =
            sinceCount >= entriesBetweenCounts || !hasRoom(signer) && Math.abs(now - countedAt) >= FULL_MILLIS;
        if (!isDue || isCounting) {
            return false;
        }
        isCounting = true;
        return true;
    }

    private void count(Sql sql, long now) throws SQLException {
        Schema.check(sql);
        long live = sql.number("SELECT COUNT(*) FROM segl_replay WHERE expires > ?", now).orElse(0);
        long nearly = perSigner - entriesBetweenCounts;
        Map<String, Long> signers = live < nearly ? new HashMap<>() : sql.numbersByName(
            "SELECT signer, COUNT(*) FROM segl_replay WHERE expires > ? GROUP BY signer HAVING COUNT(*) >= ?",
            now, nearly);
        synchronized (this) {
            total = live;
            nearlyFull = signers;
            sinceCount = 0;
            countedAt = now;
        }
    }

    private boolean hasRoom(String signer) {
        return total < capacity && nearlyFull.getOrDefault(signer, 0L) < perSigner;
    }

    private void add(String signer, int entries) {
        total += entries;
        sinceCount = Math.max(0, sinceCount + entries);
        nearlyFull.computeIfPresent(signer, (same, count) -> count + entries);
    }
}
