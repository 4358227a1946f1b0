package dev.pulsegate.internal.core.throttle;

import java.util.concurrent.atomic.AtomicLong;

/** How much of a node's heap the keys of all its partitions may take. */
public final class KeyMemoryBudget {
    private final long maxBytes;
    private final AtomicLong used = new AtomicLong();

    public KeyMemoryBudget(long maxBytes) {
        this.maxBytes = maxBytes;
    }

    void add(long bytes) {
        used.addAndGet(bytes);
    }

    boolean hasRoomForAKey() {
        return used.get() < maxBytes - maxBytes / 5;
    }

    /** The last fifth is reserved for existing keys, since a sliding window grows as it fills. */
    boolean hasRoomToGrow() {
        return used.get() < maxBytes;
    }
}
