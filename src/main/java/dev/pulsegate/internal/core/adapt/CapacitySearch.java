package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Finds how much of one unit the upstream accepts, from the calls that it refuses.
 *
 * <p>A refusal cuts the rate to just under the {@linkplain CapacityEstimator count} of what was accepted, and the rate
 * then {@linkplain RecoveryDelay recovers} with time until it is refused again. A cut is only as deep as its evidence:
 *
 * <ul>
 *   <li>Each refusal takes at most half of the rate, since a count can be far too low. Further refusals from the same
 *       congestion go on halving it until it is down to the count, and after that they add nothing.
 *   <li>A refusal with no other near it may be a stray. It causes no pause, and the rate is back within two windows.
 *   <li>If the first calls after a full cut are refused too, the upstream is shut for a while. Single calls then try it
 *       at growing intervals, and the rate is left alone.
 *   <li>An upstream that shuts again and again counts over a longer window than was thought. What it accepted from one
 *       shutting to the next is its capacity.
 * </ul>
 */
final class CapacitySearch {
    /** Shuttings that are further apart than this are not taken for one window's turns. */
    static final long LONGEST_CYCLE = Duration.ofSeconds(150).toNanos();

    /** A shut upstream is tried after this part of a window, or of the time that it has been shut. */
    private static final int PAUSE_PARTS = 5;
    /** Where each probe costs a sleep, the rate holds for this many sleeps' time, so that probes cost 5% at most. */
    private static final int SLEEPS_PER_PROBE = 20;

    /** A run of weak errors weighs as much as three refusals. */
    private static final double KEPT_BY_A_RUN = 1.0 / 8;

    /**
     * The refusals of the calls that were made under one cut, or under none.
     *
     * @param kept the least part of the rate that they may leave
     */
    private record Congestion(Rejection first, Optional<RateCut> under, double kept, boolean stray) {
        Congestion plus(Rejection other) {
            return new Congestion(other.calledAt() < first.calledAt() ? other : first, under, kept / 2, false);
        }
    }

    /** The start of a run of refusals, and the rate that it was cut to. */
    private record Run(long start, double rate) {}

    /** A run of refusals that outlasted the window, and all that had been accepted before it. */
    private record Outage(long start, long acceptedBefore) {}

    private final TrafficHistory traffic;
    private final RoundTripTimes roundTrips;
    private final CapacityEstimator count;
    private final RecoveryDelay recovery;

    /** The latest congestion, as long as more evidence would change its cut. */
    private @Nullable Congestion open;

    /** Whether the latest cut lacked the evidence to go down to the count. */
    private boolean aboveCount;
    /** If the latest cut was a test, the rate that it started from, and otherwise zero. */
    private double beforeTest;
    /** A refusal after this time has no other near it. */
    private long quietFrom = Moment.LONG_AGO;

    private long lastToldToWait = Moment.LONG_AGO;
    private Run run = new Run(Moment.LONG_AGO, 0);
    private Outage outage = new Outage(Moment.LONG_AGO, 0);

    CapacitySearch(CallLog log, String unit) {
        traffic = log.of(unit);
        roundTrips = log.roundTrips();
        count = new CapacityEstimator(log, unit);
        recovery = new RecoveryDelay(traffic, roundTrips);
    }

    /** The cut that a refusal calls for. Empty if the last cut has answered it already. */
    Optional<RateCut> onRefusal(Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now) {
        if (last.isPresent() && rejection.calledAt() <= last.get().at()) {
            return Optional.ofNullable(open).map(same -> cut(same.plus(rejection), bounds, now));
        }
        boolean stray = last.isEmpty() && rejection.calledAt() > quietFrom;
        return Optional.of(cut(new Congestion(rejection, last, 0.5, stray), bounds, now));
    }

    /** The cut for a run of weak errors that are taken for refusals. */
    RateCut onErrors(Rejection latest, Optional<RateCut> last, RateBounds bounds, long now) {
        open = null;
        return cut(new Congestion(latest, last, KEPT_BY_A_RUN, false), bounds, now);
    }

    /** A cut to a part of the rate, to see whether weak errors stop. It says nothing of the capacity. */
    RateCut test(Rejection latest, double kept, Optional<RateCut> last, RateBounds bounds, long now) {
        RateCutPlan plan = new RateCutPlan(latest, last, bounds, now);
        double before = count.rateBefore(plan);
        plan.rate = kept * before;
        open = null;
        aboveCount = true;
        run = new Run(latest.calledAt(), plan.rate);
        beforeTest = last.isEmpty() ? before : Math.max(before, beforeTest);
        return recovery.test(plan);
    }

    /**
     * A refusal whose hold is a wait that the upstream asked for. Once, that is only a sleep. But a full line that is
     * told to wait again and again is running too fast, and no stray explains that, so the cut goes to the count.
     */
    Optional<RateCut> onToldToWait(Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now) {
        long calledAt = rejection.calledAt();
        boolean again = calledAt - lastToldToWait <= LONGEST_CYCLE && traffic.accepted(lastToldToWait, calledAt) > 0;
        lastToldToWait = Math.max(lastToldToWait, calledAt);
        if (!rejection.busy()
                || rejection.hold().toNanos() > LONGEST_CYCLE
                || last.map(cut -> calledAt <= cut.at()).orElse(!again)) {
            return Optional.empty();
        }
        Rejection held = rejection.holding(rejection.hold().multipliedBy(SLEEPS_PER_PROBE));
        return Optional.of(cut(new Congestion(held, last, 0, false), bounds, now));
    }

    private RateCut cut(Congestion congestion, RateBounds bounds, long now) {
        long calledAt = congestion.first().calledAt();
        RateCutPlan plan = new RateCutPlan(congestion.first(), congestion.under(), bounds, now);
        if (plan.last.isPresent()) {
            plan.rate = Math.min(bounds.ceiling(), Math.max(plan.rate, beforeTest));
        }
        beforeTest = 0;
        boolean shut = plan.last.filter(last -> isStillShut(last, calledAt)).isPresent();
        boolean deepening = open != null && open.under().equals(congestion.under());
        if (shut && !aboveCount && !deepening) {
            planTrial(plan, congestion);
            aboveCount = false;
        } else {
            planCut(plan, congestion);
            run = new Run(shut ? run.start() : calledAt, plan.rate);
        }
        open = plan.trial == 0 && (congestion.stray() || aboveCount) ? congestion : null;
        RateCut cut = congestion.stray() ? recovery.brief(plan) : recovery.lasting(plan);
        quietFrom = cut.growFrom() + recovery.horizonOf(cut, plan);
        return cut;
    }

    /** Reports overtake each other, so as many calls as one round trip holds may yet turn out to be refused. */
    private boolean isStillShut(RateCut last, long calledAt) {
        double unreported = last.rate() * Math.min(roundTrips.mean(), last.window() / PAUSE_PARTS) / 1e9;
        return run.start() > Moment.LONG_AGO && traffic.accepted(last.at(), calledAt) < Math.max(1, unreported / 2);
    }

    private void planCut(RateCutPlan plan, Congestion congestion) {
        plan.window = count.windowAt(plan);
        plan.rate = count.rateBefore(plan);
        double before = plan.rate;
        double capacity = count.capacity(plan);
        if (!plan.rejection.busy() || capacity == 0) {
            aboveCount = false;
            plan.rate = Math.max(before / 2, capacity * RateCut.UNDER);
            plan.sure = plan.rejection.busy() || plan.bounds.timeOf(1, plan.rate) < plan.window;
            return;
        }
        double least = before * congestion.kept();
        aboveCount = least > Math.max(capacity * RateCut.UNDER, plan.bounds.floor());
        plan.rate = plan.bounds.clamp(Math.max(least, capacity * RateCut.UNDER));
        boolean afterStall = count.noteStall(plan);
        // A window that filled in a rush may have been a small bucket, whose refill is far faster.
        boolean near = capacity * 2 > before
                || plan.last
                        .filter(cut -> RecoveryDelay.isSame(cut.rate(), capacity))
                        .isPresent();
        plan.sure = near && !aboveCount && !afterStall;
        plan.pause = aboveCount || congestion.stray() ? 0 : count.pause(plan);
    }

    private void planTrial(RateCutPlan plan, Congestion congestion) {
        long calledAt = plan.rejection.calledAt();
        long shutFor = calledAt - run.start();
        long untilAnswered = roundTrips.usual();
        if (shutFor < plan.window) {
            planCut(plan, congestion);
            // The window may only be full of calls that ran late, and then this refusal is the better measure.
            untilAnswered = Math.min(untilAnswered, plan.now - calledAt);
        } else {
            if (outage.start() != run.start()) {
                noteOutage(plan);
            }
            plan.rate = run.rate();
            plan.sure = false;
        }
        long oneCall = plan.bounds.timeOf(1, plan.last.orElseThrow().rate());
        plan.trial = 2 * untilAnswered + 1;
        plan.pause = Math.max(Math.max(plan.trial, oneCall), Math.max(plan.window, shutFor) / PAUSE_PARTS);
    }

    private void noteOutage(RateCutPlan plan) {
        long cycle = run.start() - outage.start();
        long accepted = traffic.totalAccepted() - outage.acceptedBefore();
        if (plan.rejection.busy() && cycle <= LONGEST_CYCLE && accepted > 0) {
            plan.window = RateBounds.windowOf(cycle);
            run = new Run(run.start(), Math.min(run.rate(), accepted * 1e9 / cycle));
        }
        outage = new Outage(run.start(), traffic.totalAccepted());
    }
}
