package dev.pulsegate.internal.core.adapt;

import java.time.Duration;

/**
 * The ceiling of a resource that learns its limit: twice the most calls that the upstream has accepted in one second.
 * As in TCP's slow start, a full line at least doubles its rate with each second and round trip, and an idle one gains
 * nothing.
 */
final class SlowStart {
    private static final long SECOND = Duration.ofSeconds(1).toNanos();
    /** Where nothing is ever reported, a call counts as accepted after this long. */
    private static final long ASSUME_ACCEPTED_AFTER = Duration.ofSeconds(5).toNanos();

    private double peak;

    /** The peak is zero for a resource that has made no call. */
    SlowStart(double peak) {
        this.peak = peak;
    }

    double peak() {
        return peak;
    }

    /** In calls per second. */
    double ceiling() {
        return 2 * Math.max(1, peak);
    }

    void onGrant(CallLog log, long now) {
        long answered = now
                - (log.reports() == 0 ? ASSUME_ACCEPTED_AFTER : log.roundTrips().mean());
        double lastSecond = log.calls().accepted(answered - SECOND, answered);
        peak = Math.max(Math.max(1, peak), lastSecond);
    }

    /** Jumps to a rate, in calls per second, that the upstream has stated. There is no need to climb to it. */
    void onStated(double rate) {
        peak = Math.max(peak, rate / 2);
    }

    /** Replaces the peak with the rate of a cut, in calls per second, whatever was accepted before. */
    void onCut(double rate) {
        peak = Math.max(1, rate);
    }
}
