package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;

/** The native library's store of cards in files. It holds no file open, so it needs no closing. */
final class FolderCardStore implements CardStore {
    private final Handle handle;

    FolderCardStore(Path folder) {
        handle = new Handle(Library.call(Operation.CARD_STORE_OPEN, Fields.NONE.with(Field.PATH, folder)));
    }

    @Override
    public Optional<IdCard> load(String key) {
        Fields found = handle.call(Operation.CARD_STORE_LOAD, under(key));
        return found.has(Field.CARD) ? Optional.of(new IdCard(found)) : Optional.empty();
    }

    @Override
    public void save(String key, IdCard card, Instant now) {
        handle.call(Operation.CARD_STORE_SAVE, now, under(key).plus(card.field()), Input.NONE);
    }

    @Override
    public void remove(String key) {
        handle.call(Operation.CARD_STORE_REMOVE, under(key));
    }

    @Override
    public AutoCloseable lock(String key) throws InterruptedException {
        Handle lock = new Handle(handle.call(Operation.CARD_STORE_LOCK, under(key)));
        try {
            while (true) {
                Fields tried = lock.call(Operation.LOGIN_LOCK_TRY, Fields.NONE);
                if (!tried.has(Field.RETRY_AFTER)) {
                    return lock::close;
                }
                Thread.sleep(tried.number(Field.RETRY_AFTER));
            }
        } catch (InterruptedException | RuntimeException error) {
            lock.close();
            throw error;
        }
    }

    private static Fields under(String key) {
        return Fields.NONE.with(Field.CACHE_KEY, key);
    }
}
