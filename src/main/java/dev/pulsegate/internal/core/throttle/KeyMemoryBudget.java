package dev.pulsegate.internal.core.throttle;

import java.util.concurrent.atomic.AtomicLong;

/** How much of a node's heap the keys of all its partitions may take. */
public final class KeyMemoryBudget {
    private final long most;
    private final AtomicLong used = new AtomicLong();

    public KeyMemoryBudget(long most) {
        this.most = most;
    }

    void add(long bytes) {
        used.addAndGet(bytes);
    }

    boolean hasRoomForAKey() {
        return used.get() < most - most / 5;
    }

    /** The last fifth is for the keys that are there, since a sliding window grows as it fills. */
    boolean hasRoomToGrow() {
        return used.get() < most;
    }
}
