package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A caller's request to an entity, which a Performer tracks until it is answered. */
public abstract sealed class PendingRequest permits PendingPermit, PendingOperation {
    private static final AtomicLong NUMBERS = new AtomicLong();

    /** Increases in the order in which requests are created. */
    final long number = NUMBERS.incrementAndGet();

    final EntityId entity;
    final long startedAt = System.nanoTime();

    private final long timeout;

    PendingRequest(EntityId entity, Duration timeout) {
        this.entity = entity;
        this.timeout = timeout.toNanos();
    }

    public long number() {
        return number;
    }

    /** Whether the request has timed out. */
    public boolean isOverdue() {
        return isOverdueAt(System.nanoTime());
    }

    boolean isOverdueAt(long now) {
        return now - startedAt > timeout;
    }

    /** Tells the caller that no answer came. */
    public abstract void giveUp(String why);

    @Override
    public final boolean equals(@Nullable Object other) {
        return this == other;
    }

    /** Consecutive requests fall in neighbouring buckets, which spares a set of many thousands its cache misses. */
    @Override
    public final int hashCode() {
        return Long.hashCode(number);
    }
}
