package dk.segl;

import java.time.Instant;

/** A replay cache: the messages that have been accepted. Replicas of a service need one that they share. */
@FunctionalInterface
public interface ReplayStore {
    /**
     * Adds {@code entry} unless its key is there, in one atomic step. It must never delete an entry before it
     * expires. After an exception the message is refused.
     */
    ReplayOutcome insert(ReplayEntry entry, Instant now) throws Exception;
}
