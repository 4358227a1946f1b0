package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.util.OptionalLong;

/**
 * Estimates a capacity from one refusal. When a call is refused the upstream's window is full, so what was accepted in
 * the window before it is what a window holds. The rest of this class corrects that count for calls that did not reach
 * the upstream, or were not answered, in the order of their permits.
 */
final class CapacityEstimator {
    /** A stall of up to this part of a window moves too few calls to matter. */
    private static final int HARMLESS_STALL_PARTS = 5;

    private static final int WINDOWS_IN_DOUBT = 3;
    private static final int WINDOWS_BETWEEN_STALLS = 60;
    /** Fewer calls than this give no rate. */
    private static final int FEW = 4;

    private final TrafficHistory traffic;
    private final TrafficHistory answers;
    private final RoundTripTimes roundTrips;

    /** The ends of the latest series of cuts that each followed a stall. */
    private long firstStall = Moment.LONG_AGO;

    private long lastStall = Moment.LONG_AGO;

    CapacityEstimator(CallLog log, String unit) {
        traffic = log.of(unit);
        answers = log.answersOf(unit);
        roundTrips = log.roundTrips();
    }

    /** A window that filled within a second is a second long, whatever period the policy names. */
    long windowAt(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        long accepted = traffic.accepted(calledAt - plan.window, calledAt);
        long second = RateBounds.windowOf(0);
        boolean brief =
                plan.last.isEmpty() && accepted > 0 && accepted == traffic.accepted(calledAt - second, calledAt);
        return brief ? second : plan.window;
    }

    /** How fast calls really went, which is less than the plan's rate if something else held them back. */
    double rateBefore(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        long first = traffic.firstAfter(calledAt - plan.window);
        long sent = traffic.sent(first, calledAt);
        if (Double.isInfinite(plan.rate)) {
            return (sent + plan.bounds.perCall()) * 1e9 / Math.max(calledAt - first, RateBounds.windowOf(0));
        }
        boolean telling = plan.last.isEmpty() && plan.rejection.busy() && sent >= FEW * plan.bounds.perCall();
        double observed = telling ? sent * 1e9 / (calledAt - first) : plan.rate;
        return RecoveryDelay.isSame(observed, plan.rate) ? plan.rate : Math.min(observed, plan.rate);
    }

    /** Whether the traffic began less than a window before the refused call. */
    private boolean isYoung(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        return traffic.sent(calledAt - 2 * plan.window, calledAt - plan.window) == 0;
    }

    /** Per second, or zero if nothing was accepted. */
    double capacity(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        double accepted = traffic.accepted(calledAt - plan.window, calledAt);
        double perCall = plan.bounds.perCall();
        long answered = answers.accepted(plan.now - plan.window, plan.now);
        if (answered > accepted * RecoveryDelay.SAME + 3 * Math.sqrt(accepted * perCall)) {
            accepted = answered; // Too many for chance: a stall has held up earlier calls, and they filled this window.
        }
        if (plan.last.isEmpty() && accepted > perCall && (accepted + perCall) * 1e9 / plan.window >= plan.rate) {
            accepted += perCall; // One call that arrived late explains it, so the policy is probably right.
        }
        double counted = Math.min(accepted * 1e9 / plan.window, settledCapacity(plan));
        return Math.min(plan.rate, Math.max(counted, refill(plan)));
    }

    /**
     * When answers are slow, the first refusal overtakes most of the others, which then pass for accepted. Calls from a
     * round trip earlier have been answered; if some of those were refused too, they tell the truth.
     */
    private double settledCapacity(RateCutPlan plan) {
        long roundTrip = roundTrips.mean();
        long settled = plan.now - roundTrip * 3 / 2;
        OptionalLong refused = traffic.lastRefusal(settled - 2 * roundTrip, settled);
        long accepted =
                refused.isPresent() ? traffic.accepted(refused.getAsLong() - plan.window, refused.getAsLong()) : 0;
        return accepted == 0 ? Double.POSITIVE_INFINITY : accepted * 1e9 / plan.window;
    }

    /**
     * Traffic that began less than a window ago is undercounted, unless a window is what it filled. A full window
     * accepts nothing more, so the rate at which calls were accepted between two refusals is a capacity too.
     */
    private double refill(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        if (!isYoung(plan)) {
            return 0;
        }
        long first = traffic.firstRefusal(calledAt - plan.window, calledAt).orElse(calledAt);
        long answered = Math.min(calledAt, plan.now - (plan.now - calledAt) * 3 / 2);
        long accepted = traffic.accepted(first, answered);
        return accepted < FEW * plan.bounds.perCall() ? 0 : accepted * 1e9 / (answered - first);
    }

    /** How long the window takes to have room for the plan's rate. */
    long pause(RateCutPlan plan) {
        long calledAt = plan.rejection.calledAt();
        // The calls that were made while the refusal was on its way went too fast as well, and have to drain.
        long drained = (long) (plan.window * Math.pow(Math.min(1, (plan.now - calledAt) / (double) plan.window), 2));
        return refill(plan) > 0
                ? drained
                : Math.max(drained, traffic.roomAt(calledAt, plan.window, plan.rate) - plan.now);
    }

    /**
     * After a stall, calls do not arrive as they were granted, and their count says little of the capacity. An upstream
     * whose answers are always uneven looks the same, so only the start of a series of stalls is excused.
     */
    boolean noteStall(RateCutPlan plan) {
        if (roundTrips.stall() <= plan.window / HARMLESS_STALL_PARTS) {
            return false;
        }
        if (plan.now - lastStall > WINDOWS_BETWEEN_STALLS * plan.window) {
            firstStall = plan.now;
        }
        lastStall = plan.now;
        return plan.now - firstStall < WINDOWS_IN_DOUBT * plan.window;
    }
}
