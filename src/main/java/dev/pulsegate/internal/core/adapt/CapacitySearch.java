package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Finds how much of one unit the upstream accepts, from the calls that it rejects.
 *
 * <p>A rejection cuts the rate to just under the {@linkplain CapacityEstimator estimated capacity}, and the rate then
 * {@linkplain RecoveryDelay recovers} with time until the next rejection. A cut is only as deep as its evidence:
 *
 * <ul>
 *   <li>Each rejection takes at most half of the rate, since a count can be far too low. Further rejections from the
 *       same congestion go on halving it until it is down to the estimate, and after that they add nothing.
 *   <li>An isolated rejection, with no other near it, may be chance. It causes no pause, and the rate is back within
 *       two windows.
 *   <li>If the first calls after a full cut are rejected too, the upstream is rejecting everything for a while, which
 *       is an outage. Single trial calls then go out at growing intervals, and the rate is left alone.
 *   <li>An upstream with one outage after another counts over a longer window than was assumed. What it accepted from
 *       the start of one outage to the start of the next is its capacity.
 * </ul>
 */
final class CapacitySearch {
    /** Outages that are further apart than this are not taken for the cycle of one window. */
    static final long MAX_CYCLE = Duration.ofSeconds(150).toNanos();

    /** The pause before a trial call is the window, or the length of the outage so far, divided by this. */
    private static final int PAUSE_DIVISOR = 5;
    /**
     * Where each probe of a higher rate costs a sleep, the rate is held this many times as long as the sleep, so that
     * probes cost 5% at most.
     */
    private static final int SLEEPS_PER_PROBE = 20;

    /** A run of weak errors counts as three rejections, each of which may halve the rate. */
    private static final double MIN_KEPT_AFTER_ERROR_RUN = 1.0 / 8;

    /**
     * The rejections of the calls that were made under one cut, or under none.
     *
     * @param minKept the smallest share of the rate that they may leave
     */
    private record Congestion(Rejection first, Optional<RateCut> underCut, double minKept, boolean isolated) {
        Congestion plus(Rejection other) {
            return new Congestion(other.calledAt() < first.calledAt() ? other : first, underCut, minKept / 2, false);
        }
    }

    /** The start of a run of rejections, and the rate that it was cut to. */
    private record Run(long start, double rate) {}

    /** A run of rejections that outlasted the window, and all that had been accepted before it. */
    private record Outage(long start, long acceptedBefore) {}

    private final TrafficHistory traffic;
    private final RoundTripTimes roundTrips;
    private final CapacityEstimator estimator;
    private final RecoveryDelay recovery;

    /** The latest congestion, as long as more evidence would change its cut. */
    private @Nullable Congestion openCongestion;

    /** Whether the latest cut lacked the evidence to go down to the estimated capacity. */
    private boolean aboveEstimate;
    /** If the latest cut was a test, the rate that it started from, and otherwise zero. */
    private double rateBeforeTest;
    /** A rejection after this time counts as isolated. */
    private long quietFrom = Moment.LONG_AGO;

    private long lastRetryAfterAt = Moment.LONG_AGO;
    private Run run = new Run(Moment.LONG_AGO, 0);
    private Outage outage = new Outage(Moment.LONG_AGO, 0);

    CapacitySearch(CallLog log, String unit) {
        traffic = log.of(unit);
        roundTrips = log.roundTrips();
        estimator = new CapacityEstimator(log, unit);
        recovery = new RecoveryDelay(traffic, roundTrips);
    }

    /** The cut that a rejection calls for. Empty if the last cut already accounts for it. */
    Optional<RateCut> onRejection(Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now) {
        if (last.isPresent() && rejection.calledAt() <= last.get().at()) {
            return Optional.ofNullable(openCongestion).map(same -> cut(same.plus(rejection), bounds, now));
        }
        boolean isolated = last.isEmpty() && rejection.calledAt() > quietFrom;
        return Optional.of(cut(new Congestion(rejection, last, 0.5, isolated), bounds, now));
    }

    /** The cut for a run of weak errors that are taken for rejections. */
    RateCut onWeakErrors(Rejection latest, Optional<RateCut> last, RateBounds bounds, long now) {
        openCongestion = null;
        return cut(new Congestion(latest, last, MIN_KEPT_AFTER_ERROR_RUN, false), bounds, now);
    }

    /** A cut to a share of the rate, to see whether weak errors stop. It says nothing about the capacity. */
    RateCut testCut(Rejection latest, double kept, Optional<RateCut> last, RateBounds bounds, long now) {
        RateCutPlan plan = new RateCutPlan(latest, last, bounds, now);
        double before = estimator.rateBefore(plan);
        plan.rate = kept * before;
        openCongestion = null;
        aboveEstimate = true;
        run = new Run(latest.calledAt(), plan.rate);
        rateBeforeTest = last.isEmpty() ? before : Math.max(before, rateBeforeTest);
        return recovery.testCut(plan);
    }

    /**
     * Handles a rejection that asked for a wait, which is passed as its hold. The first one causes only a sleep. But a
     * full line that is asked to wait again and again is running too fast, and chance does not explain that, so the cut
     * goes down to the estimate.
     */
    Optional<RateCut> onRetryAfter(Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now) {
        long calledAt = rejection.calledAt();
        boolean again = calledAt - lastRetryAfterAt <= MAX_CYCLE && traffic.accepted(lastRetryAfterAt, calledAt) > 0;
        lastRetryAfterAt = Math.max(lastRetryAfterAt, calledAt);
        if (!rejection.busy()
                || rejection.hold().toNanos() > MAX_CYCLE
                || last.map(cut -> calledAt <= cut.at()).orElse(!again)) {
            return Optional.empty();
        }
        Rejection held = rejection.withHold(rejection.hold().multipliedBy(SLEEPS_PER_PROBE));
        return Optional.of(cut(new Congestion(held, last, 0, false), bounds, now));
    }

    private RateCut cut(Congestion congestion, RateBounds bounds, long now) {
        long calledAt = congestion.first().calledAt();
        RateCutPlan plan = new RateCutPlan(congestion.first(), congestion.underCut(), bounds, now);
        if (plan.last.isPresent()) {
            plan.rate = Math.min(bounds.ceiling(), Math.max(plan.rate, rateBeforeTest));
        }
        rateBeforeTest = 0;
        boolean rejectingAll =
                plan.last.filter(last -> isStillRejectingAll(last, calledAt)).isPresent();
        boolean deepening = openCongestion != null && openCongestion.underCut().equals(congestion.underCut());
        if (rejectingAll && !aboveEstimate && !deepening) {
            planTrial(plan, congestion);
            aboveEstimate = false;
        } else {
            planCut(plan, congestion);
            run = new Run(rejectingAll ? run.start() : calledAt, plan.rate);
        }
        openCongestion = plan.trial == 0 && (congestion.isolated() || aboveEstimate) ? congestion : null;
        RateCut cut = congestion.isolated() ? recovery.briefCut(plan) : recovery.lastingCut(plan);
        quietFrom = cut.growFrom() + recovery.horizonOf(cut, plan);
        return cut;
    }

    /** Reports arrive out of order, so up to one round trip's worth of calls may yet turn out to be rejected. */
    private boolean isStillRejectingAll(RateCut last, long calledAt) {
        double unreported = last.rate() * Math.min(roundTrips.mean(), last.window() / PAUSE_DIVISOR) / 1e9;
        return run.start() > Moment.LONG_AGO && traffic.accepted(last.at(), calledAt) < Math.max(1, unreported / 2);
    }

    private void planCut(RateCutPlan plan, Congestion congestion) {
        plan.window = estimator.windowAt(plan);
        plan.rate = estimator.rateBefore(plan);
        double before = plan.rate;
        double capacity = estimator.capacity(plan);
        if (!plan.rejection.busy() || capacity == 0) {
            aboveEstimate = false;
            plan.rate = Math.max(before / 2, capacity * RateCut.CAPACITY_SHARE);
            plan.nearCapacity = plan.rejection.busy() || plan.bounds.timeOf(1, plan.rate) < plan.window;
            return;
        }
        double minRate = before * congestion.minKept();
        aboveEstimate = minRate > Math.max(capacity * RateCut.CAPACITY_SHARE, plan.bounds.floor());
        plan.rate = plan.bounds.clamp(Math.max(minRate, capacity * RateCut.CAPACITY_SHARE));
        boolean afterStall = estimator.recordStall(plan);
        // A window that filled in a rush may have been a small bucket, whose refill is far faster.
        boolean near = capacity * 2 > before
                || plan.last
                        .filter(cut -> RecoveryDelay.isSame(cut.rate(), capacity))
                        .isPresent();
        plan.nearCapacity = near && !aboveEstimate && !afterStall;
        plan.pause = aboveEstimate || congestion.isolated() ? 0 : estimator.pause(plan);
    }

    private void planTrial(RateCutPlan plan, Congestion congestion) {
        long calledAt = plan.rejection.calledAt();
        long outageLength = calledAt - run.start();
        long untilAnswered = roundTrips.usual();
        if (outageLength < plan.window) {
            planCut(plan, congestion);
            // The window may only be full of calls that ran late, and then this rejection is the better measure.
            untilAnswered = Math.min(untilAnswered, plan.now - calledAt);
        } else {
            if (outage.start() != run.start()) {
                recordOutage(plan);
            }
            plan.rate = run.rate();
            plan.nearCapacity = false;
        }
        long oneCall = plan.bounds.timeOf(1, plan.last.orElseThrow().rate());
        plan.trial = 2 * untilAnswered + 1;
        plan.pause = Math.max(Math.max(plan.trial, oneCall), Math.max(plan.window, outageLength) / PAUSE_DIVISOR);
    }

    private void recordOutage(RateCutPlan plan) {
        long cycle = run.start() - outage.start();
        long accepted = traffic.totalAccepted() - outage.acceptedBefore();
        if (plan.rejection.busy() && cycle <= MAX_CYCLE && accepted > 0) {
            plan.window = RateBounds.windowOf(cycle);
            run = new Run(run.start(), Math.min(run.rate(), accepted * 1e9 / cycle));
        }
        outage = new Outage(run.start(), traffic.totalAccepted());
    }
}
