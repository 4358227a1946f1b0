package dev.pulsegate.internal.store;

import java.util.concurrent.CompletionStage;

/** Removes rows from the journal. */
public interface Eraser {
    /** Removes every row of an entity, unless it has an event after this one. */
    CompletionStage<Boolean> erase(String persistenceId, long lastEvent);

    /** Removes all that the entity's snapshot at this event has made needless. */
    CompletionStage<Boolean> trim(String persistenceId, long snapshotAt);
}
