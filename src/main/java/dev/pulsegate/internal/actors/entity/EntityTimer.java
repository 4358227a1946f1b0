package dev.pulsegate.internal.actors.entity;

import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A Pulsar's one timer. Pekko's scheduler ticks every 10 ms, which would cost a limit per second 1% of its rate, and a
 * finer tick would burn CPU while nothing is due.
 */
final class EntityTimer {
    /** At high rates, each pulse serves what has fallen due in this time. */
    private static final long SHORTEST = Duration.ofMillis(1).toNanos();

    /** Two delays to the same moment differ by the time that it takes to hand one over. */
    private static final long SAME_MOMENT = SHORTEST / 10;

    private final ScheduledExecutorService scheduler;
    private final Runnable ring;
    private @Nullable ScheduledFuture<?> pending;

    EntityTimer(ScheduledExecutorService scheduler, Runnable ring) {
        this.scheduler = scheduler;
        this.ring = ring;
    }

    /** Leaves an earlier alarm as it is: a pulse too many does no harm, and costs less than moving it each time. */
    void ringWithin(Duration delay) {
        long nanos = Math.max(SHORTEST, delay.toNanos());
        if (pending == null || pending.getDelay(TimeUnit.NANOSECONDS) > nanos + SAME_MOMENT) {
            clear();
            pending = scheduler.schedule(ring, nanos, TimeUnit.NANOSECONDS);
        }
    }

    /** To be called when it has rung, too. */
    void clear() {
        if (pending != null) {
            pending.cancel(false);
            pending = null;
        }
    }
}
