package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;

/** Allows N per window, where a window opens at the first spend after the last one has closed. */
final class FixedCounter implements Counter {
    private final long count;
    private final long period;

    private long start;
    private long used;

    FixedCounter(Limit limit, long start, long used) {
        this.count = limit.rate().count();
        this.period = limit.rate().period().toNanos();
        this.start = start;
        this.used = used;
    }

    @Override
    public long remaining(Moment now) {
        return isOpen(now) ? Math.max(0, count - used) : count;
    }

    @Override
    public long roomAt(long amount, Moment now) {
        return isOpen(now) && used + amount > count ? start + period : now.nanos();
    }

    @Override
    public Instant resetsAt(Moment now) {
        return isOpen(now) ? now.at(start + period).wall() : now.wall();
    }

    @Override
    public void spend(long amount, Moment at) {
        if (amount > 0 && !isOpen(at)) {
            start = at.nanos();
            used = 0;
        }
        used += amount;
    }

    @Override
    public void amend(long change, Moment spentAt, Moment now) {
        if (change > 0) {
            spend(change, now);
        } else if (spentAt.nanos() >= start) {
            used = Math.max(0, used + change);
        }
    }

    @Override
    public void refund(long amount, Moment now) {
        used = Math.max(0, used - amount);
    }

    @Override
    public void replay(SpendLog history, Moment now) {
        for (int i = 0; i < history.size(); i++) {
            if (history.time(i) > now.nanos() - period) {
                spend(history.amount(i), now.at(history.time(i)));
            }
        }
    }

    @Override
    public long[] image() {
        return new long[] {start, used};
    }

    private boolean isOpen(Moment now) {
        return now.nanos() < start + period;
    }
}
