package dk.segl;

import dk.segl.internal.MemoryCardStore;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;

/**
 * Keeps one card under each key. A key is 64 hexadecimal digits, the same at every terminal for one user, role and
 * system.
 *
 * <p>Write a card with {@link IdCard#toStored()}, read it with {@link IdCard#fromStored}, and keep it secret. The
 * client verifies every card that it loads, and a store that is down does not stop a session that has a card.
 */
public interface CardStore {
    /** The card under {@code key}, if there is one. */
    Optional<IdCard> load(String key) throws Exception;

    /** Replaces the card under {@code key}. Cards that have expired by {@code now} may be forgotten. */
    void save(String key, IdCard card, Instant now) throws Exception;

    /** Forgets the card under {@code key}, if there is one. */
    void remove(String key) throws Exception;

    /**
     * Waits while another process logs in under {@code key}, and keeps others waiting until the result is closed.
     * The threads of one client take turns without it.
     */
    default AutoCloseable lock(String key) throws Exception {
        return () -> {};
    }

    /** A new store in this process's memory. */
    static CardStore inMemory() {
        return new MemoryCardStore();
    }

    /**
     * A store in {@code folder}, which is made if it is missing, and which only this user can read. Her programs share
     * their logins through it, whatever their language, and so does {@code segl login --cards}.
     */
    static CardStore inFolder(Path folder) {
        return new FolderCardStore(folder);
    }
}
