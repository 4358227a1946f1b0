package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;

/** How long it has lately taken from a permit to its report, in nanoseconds. */
final class RoundTripTimes {
    /** The mean moves by this part of each difference, and the extremes fade by this part of the time that passes. */
    private static final int FADING_PARTS = 8;
    /** Ordinary round trips differ by less than this factor. */
    private static final int ORDINARY_SPREAD = 3;

    private long mean;
    /** A stall makes many long round trips at once, but cannot raise this. */
    private long quickest = Moment.NEVER;

    private long slowest;
    private long lastReport;

    void add(long grantedAt, long now) {
        long sample = Math.max(0, now - grantedAt);
        long faded = (now - lastReport) / FADING_PARTS;
        mean = mean == 0 ? sample : mean + (sample - mean) / FADING_PARTS;
        quickest = Math.min(sample, quickest + faded);
        slowest = Math.max(sample, slowest - faded);
        lastReport = now;
    }

    long mean() {
        return mean;
    }

    /** The mean, unless a stall has swollen it. */
    long usual() {
        return quickest < mean / ORDINARY_SPREAD ? ORDINARY_SPREAD * quickest : mean;
    }

    /** How much longer than the quickest a call has taken, if that is out of the ordinary; otherwise zero. */
    long stall() {
        return quickest < slowest / ORDINARY_SPREAD ? slowest - quickest : 0;
    }
}
