package dev.pulsegate.internal.core.adapt;

import java.time.Duration;

/**
 * The bounds on one unit's rate that are known before any rejection. Rates are per second.
 *
 * @param ceiling the most that would be granted without a cut, which may be infinite
 * @param floor the least that a cut leaves
 * @param period the best guess at the span that the upstream counts over
 * @param perCall what one call amounts to, on average
 */
record RateBounds(double ceiling, double floor, Duration period, double perCall) {

    private static final long SECOND = Duration.ofSeconds(1).toNanos();
    private static final long MINUTE = Duration.ofMinutes(1).toNanos();

    long window() {
        return windowOf(period.toNanos());
    }

    /** The period, clamped to between a second and a minute, plus 2% for the jitter in when calls arrive. */
    static long windowOf(long period) {
        return Math.max(SECOND, Math.min(MINUTE, period)) / 50 * 51;
    }

    double clamp(double rate) {
        return Math.min(ceiling, Math.max(floor, rate));
    }

    /** The time that so many calls take at a rate. */
    long timeOf(int calls, double rate) {
        return (long) (calls * perCall * 1e9 / rate);
    }

    /**
     * These bounds with the floor raised so that no pause is longer than this, but at most to a quarter of the ceiling.
     */
    RateBounds pausingAtMost(long pause) {
        return new RateBounds(ceiling, Math.max(floor, Math.min(ceiling / 4, perCall * 1e9 / pause)), period, perCall);
    }
}
