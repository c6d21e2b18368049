package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.time.Instant;

/** Something to remember. Both of its names are hashes, so a store holds no personal data. */
public final class ReplayEntry {
    private final Fields step;

    ReplayEntry(Fields step) {
        this.step = step;
    }

    /** Its name: 32 bytes that are unique across owners. */
    public byte[] key() {
        return step.bytes(Field.REPLAY_KEY).orElseThrow();
    }

    /** 32 bytes that name the signer whose share of the store it counts against. */
    public byte[] owner() {
        return step.bytes(Field.REPLAY_OWNER).orElseThrow();
    }

    /** The first instant at which it may be forgotten. */
    public Instant expires() {
        return step.time(Field.REPLAY_EXPIRES).orElseThrow();
    }
}
