package dev.pulsegate.internal.actors.entity;

import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * An entity's single timer. It avoids Pekko's scheduler, whose 10 ms tick would cost a per-second limit 1% of its rate,
 * while a finer tick would burn CPU when nothing is due.
 */
public final class EntityTimer {
    /** At high rates, each pulse serves what has fallen due in this time. */
    private static final long MIN_DELAY = Duration.ofMillis(1).toNanos();

    /** Two delays that aim at the same moment differ by the time that it takes to schedule one. */
    private static final long RESCHEDULE_TOLERANCE = MIN_DELAY / 10;

    private final ScheduledExecutorService scheduler;
    private final Runnable onFire;
    private @Nullable ScheduledFuture<?> pending;

    public EntityTimer(ScheduledExecutorService scheduler, Runnable onFire) {
        this.scheduler = scheduler;
        this.onFire = onFire;
    }

    /** Keeps an earlier deadline, since an extra pulse does no harm and costs less than rescheduling each time. */
    public void fireWithin(Duration delay) {
        long nanos = Math.max(MIN_DELAY, delay.toNanos());
        if (pending == null || pending.getDelay(TimeUnit.NANOSECONDS) > nanos + RESCHEDULE_TOLERANCE) {
            clear();
            pending = scheduler.schedule(onFire, nanos, TimeUnit.NANOSECONDS);
        }
    }

    /** Must also be called after the timer has fired. */
    public void clear() {
        if (pending != null) {
            pending.cancel(false);
            pending = null;
        }
    }
}
