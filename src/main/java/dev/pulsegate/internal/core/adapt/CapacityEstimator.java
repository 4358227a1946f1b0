package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.util.OptionalLong;

/**
 * Estimates the upstream's capacity from one rejection. When a call is rejected the upstream's window is full, so what
 * was accepted in the window before it is what a window holds. The rest of this class corrects that count for calls
 * that did not reach the upstream, or were not answered, in the order of their permits.
 */
final class CapacityEstimator {
    /** A stall no longer than the window divided by this moves too few calls to matter. */
    private static final int HARMLESS_STALL_DIVISOR = 5;

    private static final int STALL_GRACE_WINDOWS = 3;
    private static final int WINDOWS_BETWEEN_STALLS = 60;
    /** Fewer calls than this are too few to measure a rate. */
    private static final int MIN_CALLS_FOR_RATE = 4;

    private final TrafficHistory traffic;
    private final TrafficHistory successes;
    private final RoundTripTimes roundTrips;

    /** When the first and the last cut were made in the latest series of cuts that each followed a stall. */
    private long firstStall = Moment.LONG_AGO;

    private long lastStall = Moment.LONG_AGO;

    CapacityEstimator(CallLog log, String unit) {
        traffic = log.of(unit);
        successes = log.successesOf(unit);
        roundTrips = log.roundTrips();
    }

    /** The plan's window, or a second if the window filled within a second, whatever period the policy names. */
    long windowAt(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        long accepted = traffic.accepted(calledAt - plan.window, calledAt);
        long second = RateBounds.windowOf(0);
        boolean filledInASecond =
                plan.last.isEmpty() && accepted > 0 && accepted == traffic.accepted(calledAt - second, calledAt);
        return filledInASecond ? second : plan.window;
    }

    /** How fast calls really went, which is less than the plan's rate if something else held them back. */
    double rateBefore(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        long first = traffic.firstAfter(calledAt - plan.window);
        long sent = traffic.sent(first, calledAt);
        if (Double.isInfinite(plan.rate)) {
            return (sent + plan.bounds.perCall()) * 1e9 / Math.max(calledAt - first, RateBounds.windowOf(0));
        }
        boolean measurable =
                plan.last.isEmpty() && plan.rejection.busy() && sent >= MIN_CALLS_FOR_RATE * plan.bounds.perCall();
        double observed = measurable ? sent * 1e9 / (calledAt - first) : plan.rate;
        return RecoveryDelay.isSame(observed, plan.rate) ? plan.rate : Math.min(observed, plan.rate);
    }

    /** Whether the traffic began less than a window before the rejected call. */
    private boolean startedWithinWindow(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        return traffic.sent(calledAt - 2 * plan.window, calledAt - plan.window) == 0;
    }

    /** The estimated capacity per second, or zero if nothing was accepted. */
    double capacity(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        double accepted = traffic.accepted(calledAt - plan.window, calledAt);
        double perCall = plan.bounds.perCall();
        long answered = successes.accepted(plan.now - plan.window, plan.now);
        if (answered > accepted * RecoveryDelay.SAME_RATE_FACTOR + 3 * Math.sqrt(accepted * perCall)) {
            accepted = answered; // Too many for chance: a stall has held up earlier calls, and they filled this window.
        }
        if (plan.last.isEmpty() && accepted > perCall && (accepted + perCall) * 1e9 / plan.window >= plan.rate) {
            accepted += perCall; // One call that arrived late explains it, so the policy is probably right.
        }
        double counted = Math.min(accepted * 1e9 / plan.window, settledCapacity(plan));
        return Math.min(plan.rate, Math.max(counted, refillRate(plan)));
    }

    /**
     * When answers are slow, the first rejection is reported before most of the others, which still count as accepted.
     * Calls from a round trip earlier have been answered, so if some of those were rejected too, they give the true
     * capacity.
     */
    private double settledCapacity(RateCutPlan plan) {
        long roundTrip = roundTrips.mean();
        long settled = plan.now - roundTrip * 3 / 2;
        OptionalLong rejected = traffic.lastRejection(settled - 2 * roundTrip, settled);
        long accepted =
                rejected.isPresent() ? traffic.accepted(rejected.getAsLong() - plan.window, rejected.getAsLong()) : 0;
        return accepted == 0 ? Double.POSITIVE_INFINITY : accepted * 1e9 / plan.window;
    }

    /**
     * Traffic that began less than a window ago is undercounted, unless the upstream's limit really is a window. A full
     * window accepts nothing more, so the rate at which calls were accepted between two rejections is a capacity too.
     */
    private double refillRate(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        if (!startedWithinWindow(plan)) {
            return 0;
        }
        long first = traffic.firstRejection(calledAt - plan.window, calledAt).orElse(calledAt);
        long answered = Math.min(calledAt, plan.now - (plan.now - calledAt) * 3 / 2);
        long accepted = traffic.accepted(first, answered);
        return accepted < MIN_CALLS_FOR_RATE * plan.bounds.perCall() ? 0 : accepted * 1e9 / (answered - first);
    }

    /** How long the window takes to have room for the plan's rate. */
    long pause(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        // The calls that were made while the rejection was on its way went too fast as well, and have to drain.
        long drained = (long) (plan.window * Math.pow(Math.min(1, (plan.now - calledAt) / (double) plan.window), 2));
        return refillRate(plan) > 0
                ? drained
                : Math.max(drained, traffic.roomAt(calledAt, plan.window, plan.rate) - plan.now);
    }

    /**
     * Returns whether a stall makes the estimate unreliable. After a stall, calls do not arrive as they were granted,
     * so their count says little about the capacity. An upstream whose answers are always uneven looks the same, so
     * this is true only at the start of a series of stalls.
     */
    boolean recordStall(RateCutPlan plan) {
        if (roundTrips.stall() <= plan.window / HARMLESS_STALL_DIVISOR) {
            return false;
        }
        if (plan.now - lastStall > WINDOWS_BETWEEN_STALLS * plan.window) {
            firstStall = plan.now;
        }
        lastStall = plan.now;
        return plan.now - firstStall < STALL_GRACE_WINDOWS * plan.window;
    }
}
