package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;

/**
 * Decides how long a rate stays low after a cut before it climbs again. Each climb ends in a rejection, so a capacity
 * that is found again and again is probed more rarely. One that has just fallen is likely to come back, and is probed
 * sooner. Spans are measured in windows, round trips and permits, so nothing needs tuning to a rate.
 */
final class RecoveryDelay {
    /** Two estimates are of the same capacity if they differ by less than this factor. */
    static final double SAME_RATE_FACTOR = 1.2;

    /** The length of a plateau in strides, indexed by the number of confirmations. */
    private static final int[] PLATEAU_STRIDES = {3, 4, 6, 9};
    /** The length of a plateau in strides while the capacity is below its recent high. */
    private static final int PLATEAU_STRIDES_AFTER_DROP = 2;
    /** For how many strides a high counts as recent. */
    private static final int RECENT_STRIDES = 30;

    /** A burst can look like a higher capacity, but not for this many windows. */
    private static final int WINDOWS_SUSTAINED = 3;

    private static final int PERMITS_PER_STRIDE = 4;
    /** On the plateau a stride holds at least this many, which keeps rejections near 1% at low rates. */
    private static final int PERMITS_PER_PLATEAU_STRIDE = 20;

    /** Enough for three errors where one call in ten fails. */
    private static final int PERMITS_PER_TEST = 30;

    private final TrafficHistory traffic;
    private final RoundTripTimes roundTrips;
    private long slowedSince = Moment.NEVER;
    private double highest;
    private long highestAt = Moment.LONG_AGO;

    RecoveryDelay(TrafficHistory traffic, RoundTripTimes roundTrips) {
        this.traffic = traffic;
        this.roundTrips = roundTrips;
    }

    static boolean isSame(double a, double b) {
        return a < b * SAME_RATE_FACTOR && b < a * SAME_RATE_FACTOR;
    }

    /** The time in which the next rejection would come if the cut's capacity were real. */
    long horizonOf(RateCut cut, RateCutPlan plan) {
        return PLATEAU_STRIDES[PLATEAU_STRIDES.length - 1] * plateauStride(cut.rate(), plan);
    }

    /** A cut whose rate doubles again within two windows. */
    RateCut briefCut(RateCutPlan plan) {
        slowedSince = plan.now;
        return cutOf(plan, plan.bounds.clamp(plan.rate), plan.window, 0, 0);
    }

    /**
     * Holds the plan's rate until enough calls have been answered to show whether they still fail. The errors may have
     * stopped by chance, so it then climbs as if the window were a second.
     */
    RateCut testCut(RateCutPlan plan) {
        double rate = plan.bounds.clamp(plan.rate);
        long stride = stride(RateBounds.windowOf(0), rate, plan);
        long hold = Math.max(stride, plan.bounds.timeOf(PERMITS_PER_TEST, rate)) + roundTrips.usual();
        return cutOf(plan, rate, stride, hold, 0);
    }

    RateCut lastingCut(RateCutPlan plan) {
        slowedSince = plan.last.isEmpty() ? plan.now : Math.min(slowedSince, plan.now);
        double rate = plan.bounds.clamp(plan.rate);
        int confirmations = plan.last
                .filter(cut -> plan.trial == 0 || plan.nearCapacity)
                .filter(cut -> !isBelow(rate, cut.rate(), plan) && !isBelow(cut.rate(), rate, plan))
                .map(cut -> Math.min(cut.confirmations() + (plan.trial == 0 ? 1 : 0), PLATEAU_STRIDES.length - 1))
                .orElse(0);
        long plateauStride = plateauStride(rate, plan);
        long span = WINDOWS_SUSTAINED * plan.window;
        double sustained = traffic.accepted(plan.rejection.calledAt() - span, plan.rejection.calledAt()) * 1e9 / span;
        if (!isBelow(sustained, highest, plan) || plan.now - highestAt > (double) RECENT_STRIDES * plateauStride) {
            highest = sustained;
            highestAt = plan.now;
        }
        int strides = isBelow(rate, highest, plan) ? PLATEAU_STRIDES_AFTER_DROP : PLATEAU_STRIDES[confirmations];
        long plateau = plan.nearCapacity ? strides * plateauStride : 0;
        return cutOf(plan, rate, stride(plan.window, rate, plan), plateau, confirmations);
    }

    /** At low rates, one call more or less in a window is no difference either. */
    private static boolean isBelow(double rate, double other, RateCutPlan plan) {
        return rate * SAME_RATE_FACTOR <= other && (other - rate) * plan.window / 1e9 > plan.bounds.perCall();
    }

    private long stride(long window, double rate, RateCutPlan plan) {
        return Math.max(Math.max(window, 2 * roundTrips.usual()), timeOf(PERMITS_PER_STRIDE, rate, plan));
    }

    private long plateauStride(double rate, RateCutPlan plan) {
        return Math.max(stride(plan.window, rate, plan), timeOf(PERMITS_PER_PLATEAU_STRIDE, rate, plan));
    }

    /**
     * A rate under one call per window was never measured, only reached by halving. So that a bad minute does not cost
     * hours, a call is taken to last at most a window, or a small part of the time that the rate has been cut.
     */
    private long timeOf(int calls, double rate, RateCutPlan plan) {
        long longest = Math.max(plan.window * 11 / 10, (plan.now - slowedSince) / (2 * PERMITS_PER_PLATEAU_STRIDE));
        return calls * Math.min(plan.bounds.timeOf(1, rate), longest);
    }

    private static RateCut cutOf(RateCutPlan plan, double rate, long stride, long plateau, int confirmations) {
        long pause = Math.min(plan.pause, plan.bounds.timeOf(1, plan.bounds.floor()));
        long resumeAt = plan.now + pause;
        long trialUntil = resumeAt + Math.min(plan.trial, pause);
        long growFrom = Math.max(trialUntil, plan.now + plan.rejection.hold().toNanos());
        return new RateCut(
                plan.now, resumeAt, trialUntil, growFrom, growFrom + plateau, rate, stride, plan.window, confirmations);
    }
}
