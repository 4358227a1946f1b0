package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.util.Optional;

/**
 * Decides whether errors such as a bare 503 are about our rate at all. Most APIs fail a few calls at any rate, and
 * slowing down for those only wastes quota. Others have no other way to refuse.
 *
 * <ul>
 *   <li>Errors change nothing until their {@linkplain ErrorShare share} is well above the usual one.
 *   <li>The rate is then tested at half of what was accepted, where no overload can remain. If calls still fail between
 *       others that pass, the cut is undone, and that share of errors becomes the usual one.
 *   <li>If the errors stop, they were refusals, and later runs of them go to the {@link CapacitySearch}. A shorter run
 *       is enough while the rate is climbing. Cuts that keep leaving errors call for another test.
 *   <li>When every call fails for some seconds the upstream is down, which says nothing of its capacity. It is tried at
 *       least every ten seconds for the first minute, and the first success undoes the cuts. A second outage soon after
 *       looks like a full window, and is left to the search.
 * </ul>
 */
final class WeakErrors {
    sealed interface Decision {}

    /** The errors are no reason to change anything. */
    record Ignore() implements Decision {}

    /** Hold the rate at this part of what it was, and see whether the errors stop. */
    record Test(double kept) implements Decision {}

    /** The errors are refusals. */
    record Refuse() implements Decision {}

    /** Go back to the cuts that were in force before these errors. */
    record Undo(RateCuts earlier) implements Decision {}

    /** A full window fails calls in one stretch, so it takes this many to show errors that come at random. */
    private static final int STRETCHES = 3;
    /** A test has lowered the share of errors if it leaves less than this part of it. */
    private static final double LOWERED = 0.25;
    /** A test is fair if its rate is at most this part of what turns out to have been accepted before it. */
    private static final double FAIR_TEST = 0.7;
    /** A short run makes the share look worse than it is, so a test starts no lower than this part of the rate. */
    private static final double LEAST_KEPT = 0.25;
    /** A count can be too high, so it takes this many cuts in a row that leave errors to cast doubt on them. */
    private static final int USELESS_CUTS_PER_TEST = 3;
    /** Errors are no longer believed after some minutes and this many calls without a cut. */
    private static final int CALLS_BELIEVED = 300;

    /** The permits from the first error of a run to the cut that tests it, and the part of their rate that is left. */
    private record Tested(long from, long to, double kept) {}

    private final CallLog log;
    private final ErrorShare share;
    private final ErrorStreak streak;

    /** The cuts from before the errors, as long as those that the errors caused may be undone. */
    private Optional<RateCuts> earlier = Optional.empty();

    /** Present while the latest cut is a test. */
    private Optional<Tested> tested = Optional.empty();

    private long cutAt = Moment.LONG_AGO;
    /** Until this the latest cut keeps the rate where an overload would have ended. */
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
        boolean believed = earlier.isPresent() && (!cuts.isEmpty() || isRecent(now));
        boolean expected = believed && tested.isEmpty();
        boolean safe = earlier.isPresent() && call.at() <= safeUntil;
        streak.onError(call);
        share.add(call, expected, now);
        if (earlier.isPresent() && share.isBeyondChance(streak.length(), now)) {
            return refuse();
        }
        if (safe && tested.isPresent()) {
            return judge(tested.get(), now);
        }
        boolean probing = expected && !safe;
        if (!(probing ? share.isAbove(now) : share.isWellAbove(now))) {
            return new Ignore();
        }
        if (!safe) {
            wasSlowed = !cuts.isEmpty();
        }
        if (!believed) {
            earlier = Optional.of(cuts);
            return test(now);
        }
        boolean helped = log.calls().stretchesOfRefusals(cutAt, Math.min(call.at(), safeUntil)) < STRETCHES;
        uselessCuts = helped ? 0 : uselessCuts + 1;
        return uselessCuts < USELESS_CUTS_PER_TEST ? refuse() : test(now);
    }

    /** Asks for no cut. */
    Decision onSuccess(UpstreamCall call, long now) {
        if (call.at() <= cutAt) {
            return new Ignore();
        }
        boolean outageIsOver = streak.onSuccess(call, cutAt);
        if (earlier.isEmpty()) {
            return new Ignore();
        }
        if (tested.isEmpty()) {
            return outageIsOver && !wasSlowed ? undo() : new Ignore();
        }
        boolean canFail = streak.lastError() > cutAt && call.at() <= safeUntil && isFair(tested.get());
        return canFail ? judge(tested.get(), now) : new Ignore();
    }

    /** The errors of calls that were made before a cut say nothing of it. */
    void onCut(RateCut cut) {
        cutAt = cut.at();
        safeUntil = cut.plateauUntil();
        share.restart();
    }

    /** Lets the cuts stand, because a strong refusal or a new policy has had its say since. */
    void keepCuts() {
        earlier = Optional.empty();
    }

    /** The bounds of a cut for weak errors. */
    RateBounds narrow(RateBounds bounds, long now) {
        return streak.narrow(bounds, now);
    }

    private Decision test(long now) {
        double kept = Math.max(LEAST_KEPT, share.successes() / 2);
        tested = Optional.of(new Tested(share.runFrom() - 1, now, kept));
        uselessCuts = 0;
        return new Test(kept);
    }

    private Decision refuse() {
        tested = Optional.empty();
        return new Refuse();
    }

    private Decision undo() {
        Undo undo = new Undo(earlier.orElseThrow());
        earlier = Optional.empty();
        return undo;
    }

    /** Slow answers hide most errors at first, so the share before the test is counted only now. */
    private Decision judge(Tested test, long now) {
        long answered = now - 3 * log.roundTrips().mean() / 2;
        double before = failedShare(test.from(), test.to());
        if (log.calls().stretchesOfRefusals(cutAt, answered) < STRETCHES
                || failedShare(cutAt, answered) < LOWERED * before) {
            return new Ignore();
        }
        if (before == 1) {
            // Nothing passed before the test, so only the test itself shows what is accepted.
            tested = Optional.of(new Tested(cutAt, answered, 0.5));
            return new Test(0.5);
        }
        if (!isFair(test)) {
            tested = Optional.of(new Tested(test.from(), test.to(), (1 - before) / 2));
            return new Test((1 - before) / 2 / test.kept());
        }
        share.takeAsUsual(failedShare(test.from(), answered));
        return undo();
    }

    private boolean isFair(Tested test) {
        return test.kept() <= FAIR_TEST * (1 - failedShare(test.from(), test.to()));
    }

    private double failedShare(long after, long upTo) {
        double sent = Math.max(1, log.calls().sent(after, upTo));
        return 1 - log.calls().accepted(after, upTo) / sent;
    }

    private boolean isRecent(long now) {
        return now - safeUntil < CapacitySearch.LONGEST_CYCLE || log.calls().sent(safeUntil, now) < CALLS_BELIEVED;
    }
}
