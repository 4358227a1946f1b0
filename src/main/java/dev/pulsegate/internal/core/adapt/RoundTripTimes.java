package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;

/** Statistics of the recent times from a permit to its report, in nanoseconds. */
final class RoundTripTimes {
    /**
     * The mean moves by each difference divided by this, and the extremes decay by the elapsed time divided by this.
     */
    private static final int DECAY_DIVISOR = 8;
    /** Ordinary round trips differ by less than this factor. */
    private static final int ORDINARY_SPREAD = 3;

    private long mean;
    /** A stall makes many long round trips at once, but cannot raise this. */
    private long quickest = Moment.NEVER;

    private long slowest;
    private long lastReport;

    void add(long grantedAt, long now) {
        long sample = Math.max(0, now - grantedAt);
        long faded = (now - lastReport) / DECAY_DIVISOR;
        mean = mean == 0 ? sample : mean + (sample - mean) / DECAY_DIVISOR;
        quickest = Math.min(sample, quickest + faded);
        slowest = Math.max(sample, slowest - faded);
        lastReport = now;
    }

    long mean() {
        return mean;
    }

    /** The mean, capped in case a stall has inflated it. */
    long usual() {
        return quickest < mean / ORDINARY_SPREAD ? ORDINARY_SPREAD * quickest : mean;
    }

    /** How much longer than the quickest a call has taken, if that is out of the ordinary; otherwise zero. */
    long stall() {
        return quickest < slowest / ORDINARY_SPREAD ? slowest - quickest : 0;
    }
}
