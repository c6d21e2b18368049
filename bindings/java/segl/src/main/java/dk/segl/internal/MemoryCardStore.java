package dk.segl.internal;

import dk.segl.CardStore;
import dk.segl.IdCard;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** The store of {@link CardStore#inMemory()}. */
public final class MemoryCardStore implements CardStore {
    private final Map<String, IdCard> cards = new ConcurrentHashMap<>();

    @Override
    public Optional<IdCard> load(String key) {
        return Optional.ofNullable(cards.get(key));
    }

    @Override
    public void save(String key, IdCard card, Instant now) {
        cards.values().removeIf(kept -> !now.isBefore(kept.unverified().notOnOrAfter()));
        cards.put(key, card);
    }

    @Override
    public void remove(String key) {
        cards.remove(key);
    }
}
