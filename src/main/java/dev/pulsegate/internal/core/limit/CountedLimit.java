package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/** One limit of a policy, with its unit and its counter. */
record CountedLimit(Limit limit, String unit, Counter counter) {
    /** An allowance puts at most a long quota divided by this at risk. */
    private static final int QUOTA_DIVISOR = 100;

    /** A bucket that fills within this time soon makes up for what a crash has cost. */
    private static final Duration SHORT_REFILL = Duration.ofMinutes(1);

    long roomAt(Cost cost, Moment now) {
        long amount = cost.in(unit);
        return amount > limit.burst() ? Moment.NEVER : counter.roomAt(amount, now);
    }

    /** What the rate yields in the span, or a hundredth of the quota if that is more. */
    long allowanceFor(Duration span) {
        return Math.max(yieldIn(span), limit.burst() / QUOTA_DIVISOR);
    }

    /** What a bucket that refills quickly will hold after the span, if nothing is spent. Zero for any other limit. */
    long burstFor(Duration span, Moment now) {
        boolean refillsQuickly = limit.window() == Limit.Window.BUCKET && yieldIn(SHORT_REFILL) >= limit.burst();
        return refillsQuickly ? Math.min(limit.burst(), counter.remaining(now) + yieldIn(span)) : 0;
    }

    private long yieldIn(Duration span) {
        Rate rate = limit.rate();
        return ExactMath.ceil(rate.count(), span.toNanos(), 0, rate.period().toNanos());
    }
}
