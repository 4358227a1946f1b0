package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/** Decides when a Pulsar stores the changes that nobody waits for, and how long its allowances last. */
final class WriteSchedule {
    /** How long an allowance outlasts the interval, which is the time that the next write has to end. */
    private static final Duration OVERLAP = Allowance.NORMAL_LENGTH.minus(WriteBudget.MIN_INTERVAL);

    /** The write that renews an allowance begins at least this long before it ends. */
    private static final long LATEST_RENEWAL = Allowance.NORMAL_LENGTH.toNanos() / 2;

    private final WriteBudget budget;
    private Duration interval = WriteBudget.MIN_INTERVAL;
    private long bookedUntil = Moment.LONG_AGO;
    private long lastBegan;
    private long changesDueAt = Moment.NEVER;
    private long lineDueAt = Moment.NEVER;

    WriteSchedule(WriteBudget budget) {
        this.budget = budget;
    }

    /** Notes that there is something to store. */
    void onUnstored(long now) {
        changesDueAt = Math.min(changesDueAt, now + interval.toNanos());
    }

    /** The order of a line must survive a restart, so it is stored promptly however busy the node is. */
    void onLine(boolean hasUnstoredOrder, long now) {
        lineDueAt = hasUnstoredOrder ? Math.min(lineDueAt, now + WriteBudget.MIN_INTERVAL.toNanos()) : Moment.NEVER;
    }

    long dueAt() {
        return Math.min(changesDueAt, lineDueAt);
    }

    /** Only one write in each interval is booked, since a longer interval would not make the others fewer. */
    void beginWrite(long now) {
        if (now >= bookedUntil) {
            interval = budget.book();
            bookedUntil = now + interval.toNanos();
        }
        lastBegan = now;
        changesDueAt = Moment.NEVER;
        lineDueAt = Moment.NEVER;
    }

    /** The length of the allowance that the latest write stores. */
    Duration allowanceLength() {
        return interval.plus(OVERLAP);
    }

    /** A new allowance gets time to be used before it is settled, but must be renewed before it ends. */
    void endWrite(boolean openedAllowance, long now) {
        budget.onWriteEnded();
        if (openedAllowance) {
            long renewAt = lastBegan + allowanceLength().toNanos() - LATEST_RENEWAL;
            changesDueAt = Math.max(changesDueAt, Math.min(now + interval.toNanos(), renewAt));
        }
    }

    /** See {@link WriteBudget#isStoreWorking}. */
    boolean isStoreWorking() {
        return budget.isStoreWorking();
    }

    /** Whether a write that is still under way has taken so long that the store must be assumed to have failed. */
    boolean isOverdue(long now) {
        return now - lastBegan > Allowance.NORMAL_LENGTH.toNanos();
    }
}
