package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import java.util.HashSet;
import java.util.Set;

/**
 * Limits how many of a node's entities wait for a snapshot, or for the deletion of the rows before it. It is safe for
 * any number of threads.
 *
 * <p>The journal stores hundreds of events in one commit, but each snapshot takes a commit of its own, so snapshots are
 * the first to fall behind. An entity cannot write while it waits for one.
 */
public final class PendingSnapshots {
    public static final int MAX = 32;

    private final Set<JournalledId> entities = new HashSet<>();

    /** Returns false if the entity has to put its snapshot off. */
    public synchronized boolean tryAdd(JournalledId id) {
        return entities.size() < MAX && entities.add(id);
    }

    public synchronized void remove(JournalledId id) {
        entities.remove(id);
    }
}
