package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.util.Optional;

/**
 * Decides whether errors such as a bare 503 are about our rate at all. Most APIs fail a few calls at any rate, and
 * slowing down for those only wastes quota. Others have no other way to reject.
 *
 * <ul>
 *   <li>Errors change nothing until their {@linkplain ErrorShare share} is well above the usual one.
 *   <li>The rate is then tested at half of what was accepted, where no overload can remain. If calls still fail between
 *       others that pass, the cut is undone, and that share of errors becomes the usual one.
 *   <li>If the errors stop, they were rejections, and later runs of them go to the {@link CapacitySearch}. A shorter
 *       run is enough while the rate is climbing. Cuts that keep leaving errors call for another test.
 *   <li>When every call fails for some seconds the upstream is down, which says nothing of its capacity. It is tried at
 *       least every ten seconds for the first minute, and the first success undoes the cuts. A second outage soon after
 *       looks like a full window, and is left to the search.
 * </ul>
 */
final class WeakErrors {
    sealed interface Decision {}

    /** The errors are no reason to change anything. */
    record Ignore() implements Decision {}

    /** Hold the rate at this share of what it was, and see whether the errors stop. */
    record TestCut(double kept) implements Decision {}

    /** The errors are rejections. */
    record TreatAsRejections() implements Decision {}

    /** Go back to the cuts that were in force before these errors. */
    record Undo(RateCuts earlier) implements Decision {}

    /** A full window fails calls in one run, so it takes this many runs to show that errors come at random. */
    private static final int MIN_ERROR_RUNS = 3;
    /** A test has lowered the share of errors if it leaves less than this part of it. */
    private static final double LOWERED_SHARE = 0.25;
    /** A test is fair if its rate is at most this part of what turns out to have been accepted before it. */
    private static final double MAX_FAIR_TEST_SHARE = 0.7;
    /** A short run makes the share look worse than it is, so a test starts no lower than this part of the rate. */
    private static final double MIN_KEPT = 0.25;
    /** An estimate can be too high, so it takes this many cuts in a row that leave errors to cast doubt on them. */
    private static final int USELESS_CUTS_PER_TEST = 3;
    /** Errors stop counting as rejections after some minutes and this many calls without a cut. */
    private static final int CALLS_BEFORE_RETEST = 300;

    /** A test cut. It spans the permits from the first error of a run to the cut, and keeps a share of their rate. */
    private record ActiveTest(long from, long to, double kept) {}

    private final CallLog log;
    private final ErrorShare share;
    private final ErrorStreak streak;

    /** The cuts from before the errors, as long as those that the errors caused may be undone. */
    private Optional<RateCuts> earlierCuts = Optional.empty();

    /** Present while the latest cut is a test. */
    private Optional<ActiveTest> activeTest = Optional.empty();

    private long cutAt = Moment.LONG_AGO;
    /** Until this time the latest cut keeps the rate where an overload would have ended. */
    private long safeUntil = Moment.LONG_AGO;

    private int uselessCuts;
    /** Whether the latest errors began under a cut. They are then our own probing, however long they last. */
    private boolean wasSlowed;

    WeakErrors(CallLog log) {
        this.log = log;
        this.share = new ErrorShare(log);
        this.streak = new ErrorStreak(log);
    }

    Decision onError(UpstreamCall call, RateCuts cuts, long now) {
        if (call.at() <= cutAt) {
            return new Ignore();
        }
        boolean knownRejections = earlierCuts.isPresent() && (!cuts.isEmpty() || isRecent(now));
        boolean expected = knownRejections && activeTest.isEmpty();
        boolean safe = earlierCuts.isPresent() && call.at() <= safeUntil;
        streak.onError(call);
        share.add(call, expected, now);
        if (earlierCuts.isPresent() && share.isBeyondChance(streak.length(), now)) {
            return treatAsRejections();
        }
        if (safe && activeTest.isPresent()) {
            return evaluateTest(activeTest.get(), now);
        }
        boolean probing = expected && !safe;
        if (!(probing ? share.isAbove(now) : share.isWellAbove(now))) {
            return new Ignore();
        }
        if (!safe) {
            wasSlowed = !cuts.isEmpty();
        }
        if (!knownRejections) {
            earlierCuts = Optional.of(cuts);
            return startTest(now);
        }
        boolean helped = log.calls().rejectionRuns(cutAt, Math.min(call.at(), safeUntil)) < MIN_ERROR_RUNS;
        uselessCuts = helped ? 0 : uselessCuts + 1;
        return uselessCuts < USELESS_CUTS_PER_TEST ? treatAsRejections() : startTest(now);
    }

    /** Returns {@link Ignore} or {@link Undo}. A success never causes a cut. */
    Decision onSuccess(UpstreamCall call, long now) {
        if (call.at() <= cutAt) {
            return new Ignore();
        }
        boolean outageIsOver = streak.onSuccess(call, cutAt);
        if (earlierCuts.isEmpty()) {
            return new Ignore();
        }
        if (activeTest.isEmpty()) {
            return outageIsOver && !wasSlowed ? undo() : new Ignore();
        }
        boolean canFail = streak.lastError() > cutAt && call.at() <= safeUntil && isFair(activeTest.get());
        return canFail ? evaluateTest(activeTest.get(), now) : new Ignore();
    }

    /** The errors of calls that were made before a cut say nothing about that cut. */
    void onCut(RateCut cut) {
        cutAt = cut.at();
        safeUntil = cut.plateauUntil();
        share.restart();
    }

    /** Stops the cuts from being undone, because a clear rejection or a new policy has come since. */
    void keepCuts() {
        earlierCuts = Optional.empty();
    }

    /** The bounds of a cut for weak errors. */
    RateBounds limitPauses(RateBounds bounds, long now) {
        return streak.limitPauses(bounds, now);
    }

    private Decision startTest(long now) {
        double kept = Math.max(MIN_KEPT, share.successShare() / 2);
        activeTest = Optional.of(new ActiveTest(share.runFrom() - 1, now, kept));
        uselessCuts = 0;
        return new TestCut(kept);
    }

    private Decision treatAsRejections() {
        activeTest = Optional.empty();
        return new TreatAsRejections();
    }

    private Decision undo() {
        Undo undo = new Undo(earlierCuts.orElseThrow());
        earlierCuts = Optional.empty();
        return undo;
    }

    /** Slow answers hide most errors at first, so the share before the test is counted only now. */
    private Decision evaluateTest(ActiveTest test, long now) {
        long answered = now - 3 * log.roundTrips().mean() / 2;
        double before = failedShare(test.from(), test.to());
        if (log.calls().rejectionRuns(cutAt, answered) < MIN_ERROR_RUNS
                || failedShare(cutAt, answered) < LOWERED_SHARE * before) {
            return new Ignore();
        }
        if (before == 1) {
            // Nothing passed before the test, so only the test itself shows what is accepted.
            activeTest = Optional.of(new ActiveTest(cutAt, answered, 0.5));
            return new TestCut(0.5);
        }
        if (!isFair(test)) {
            activeTest = Optional.of(new ActiveTest(test.from(), test.to(), (1 - before) / 2));
            return new TestCut((1 - before) / 2 / test.kept());
        }
        share.takeAsUsual(failedShare(test.from(), answered));
        return undo();
    }

    private boolean isFair(ActiveTest test) {
        return test.kept() <= MAX_FAIR_TEST_SHARE * (1 - failedShare(test.from(), test.to()));
    }

    private double failedShare(long after, long upTo) {
        double sent = Math.max(1, log.calls().sent(after, upTo));
        return 1 - log.calls().accepted(after, upTo) / sent;
    }

    private boolean isRecent(long now) {
        return now - safeUntil < CapacitySearch.MAX_CYCLE || log.calls().sent(safeUntil, now) < CALLS_BEFORE_RETEST;
    }
}
