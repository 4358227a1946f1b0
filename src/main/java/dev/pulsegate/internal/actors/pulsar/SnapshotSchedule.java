package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.internal.actors.entity.PendingSnapshots;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;

/** Decides after which events a Pulsar takes a snapshot. One that is due waits until the node has room for it. */
final class SnapshotSchedule {
    private static final int EVENTS_PER_SNAPSHOT = 100;

    private final PulsarId id;
    private final PendingSnapshots pending;
    private boolean due;

    SnapshotSchedule(PulsarId id, PendingSnapshots pending) {
        this.id = id;
        this.pending = pending;
    }

    /** If this returns true, the snapshot counts as pending. */
    boolean takesSnapshotAfter(long eventNumber) {
        // Each Pulsar counts from another number, or those that were started together would all be due at once.
        due |= (eventNumber + id.resource().hashCode()) % EVENTS_PER_SNAPSHOT == 0;
        if (due && pending.tryAdd(id)) {
            due = false;
            return true;
        }
        return false;
    }
}
