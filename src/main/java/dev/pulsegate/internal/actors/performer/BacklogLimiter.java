package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Limits the number of requests that wait in a Performer's mailbox. It admits a large burst, but once a burst has
 * exceeded the limit it keeps the backlog short for as long as requests are being shed, so that permits do not go stale
 * in it.
 */
public final class BacklogLimiter {
    private static final long OVERLOAD_COOLDOWN = Duration.ofSeconds(1).toNanos();

    private final long burstLimit;
    private final int overloadLimit;
    private final AtomicInteger length = new AtomicInteger();
    private volatile long shedAt = Moment.LONG_AGO;

    public BacklogLimiter(int maxPending) {
        this.burstLimit = FlowControl.BACKLOG_PER_PENDING * maxPending;
        this.overloadLimit = Math.max(1, maxPending / 10);
    }

    public void added() {
        length.incrementAndGet();
    }

    public void taken() {
        length.decrementAndGet();
    }

    public void reset(int requests) {
        length.set(requests);
    }

    public boolean admitsMore(long now) {
        if (length.get() < overloadLimit) {
            return true;
        }

        boolean admitted = length.get() < burstLimit && now - shedAt > OVERLOAD_COOLDOWN;
        shedAt = admitted ? shedAt : now;
        return admitted;
    }
}
