package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The errands that a Performer has yet to take up. A crowd that comes at once is let in, but once one has proved too
 * much the backlog is kept short for as long as callers are being turned away, so that permits do not go stale in it.
 */
public final class BacklogLimiter {
    private static final long CALM_AFTER = Duration.ofSeconds(1).toNanos();

    private final int crowd;
    private final int underOverload;
    private final AtomicInteger length = new AtomicInteger();
    private volatile long shedAt = Moment.LONG_AGO;

    public BacklogLimiter(int mostPending) {
        this.crowd = 6 * mostPending;
        this.underOverload = Math.max(1, mostPending / 10);
    }

    public void added() {
        length.incrementAndGet();
    }

    public void taken() {
        length.decrementAndGet();
    }

    public void startOver(int errands) {
        length.set(errands);
    }

    public boolean admitsMore(long now) {
        if (length.get() < underOverload) {
            return true;
        }

        boolean admitted = length.get() < crowd && now - shedAt > CALM_AFTER;
        shedAt = admitted ? shedAt : now;
        return admitted;
    }
}
