package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;

/**
 * Allows at most N in any span of the period plus the margin. It is exact while N is small, and uses bins when N is
 * large.
 */
final class SlidingCounter implements Counter {
    /** A bin holds its spends for up to its width too long, which costs at most 0.2% of the rate. */
    private static final int BINS = 512;

    private final long count;
    private final long span;
    private final long binWidth;
    private final SpendLog spends;

    SlidingCounter(Limit limit, SpendLog spends) {
        this.count = limit.rate().count();
        this.span = limit.rate().period().plus(limit.margin()).toNanos();
        this.binWidth = count <= BINS ? 1 : span / BINS;
        this.spends = spends;
    }

    @Override
    public long remaining(Moment now) {
        return Math.max(0, count - used(now));
    }

    @Override
    public long roomAt(long amount, Moment now) {
        long excess = used(now) + amount - count;
        long at = now.nanos();
        for (int i = 0; excess > 0 && i < spends.size(); i++) {
            excess -= spends.amount(i);
            at = spends.time(i) + span;
        }
        return at;
    }

    @Override
    public Instant resetsAt(Moment now) {
        return used(now) == 0
                ? now.wall()
                : now.at(spends.time(spends.size() - 1) + span).wall();
    }

    @Override
    public void spend(long amount, Moment at) {
        // Even a small limit needs bins once it is overdrawn by very many spends.
        spends.add(at.nanos(), amount, spends.size() > 2 * BINS ? span / BINS : binWidth);
    }

    @Override
    public void amend(long change, Moment spentAt, Moment now) {
        if (spentAt.nanos() + span > now.nanos()) {
            spends.amend(spentAt.nanos(), change);
        } else if (change > 0) {
            spend(change, now);
        }
    }

    @Override
    public void refund(long amount, Moment now) {
        spends.removeNewest(amount);
    }

    @Override
    public void replay(SpendLog history, Moment now) {
        for (int i = 0; i < history.size(); i++) {
            spends.add(history.time(i), history.amount(i), binWidth);
        }
    }

    @Override
    public long[] image() {
        return spends.image();
    }

    private long used(Moment now) {
        spends.dropUpTo(now.nanos() - span);
        return spends.total();
    }
}
