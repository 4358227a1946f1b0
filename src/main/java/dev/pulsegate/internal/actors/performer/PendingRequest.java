package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** One caller's business with a Pulsar, from when it is begun until it is answered. */
public abstract sealed class PendingRequest permits PendingPermit, PendingOperation {
    private static final AtomicLong NUMBERS = new AtomicLong();

    /** Rises in the order in which errands are made. */
    final long number = NUMBERS.incrementAndGet();

    final EntityId entity;
    final long began = System.nanoTime();

    private final long patience;

    PendingRequest(EntityId entity, Duration patience) {
        this.entity = entity;
        this.patience = patience.toNanos();
    }

    public long number() {
        return number;
    }

    /** Whether it is time to give up on the Pulsar. */
    public boolean isOverdue() {
        return System.nanoTime() - began > patience;
    }

    /** Tells the caller that no answer came. */
    public abstract void giveUp(String why);
}
