package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.time.Instant;

/** A message in a {@link ReplayStore}. Its key and owner are hashes, so a store holds no personal data. */
public final class ReplayEntry {
    private final Fields step;

    ReplayEntry(Fields step) {
        this.step = step;
    }

    /** 32 bytes that identify the message, and are unique across owners. */
    public byte[] key() {
        return step.bytes(Field.REPLAY_KEY).orElseThrow();
    }

    /** 32 bytes that identify its signer, whose quota in the store it counts against. */
    public byte[] owner() {
        return step.bytes(Field.REPLAY_OWNER).orElseThrow();
    }

    /** The first instant at which it may be deleted. */
    public Instant expires() {
        return step.time(Field.REPLAY_EXPIRES).orElseThrow();
    }
}
