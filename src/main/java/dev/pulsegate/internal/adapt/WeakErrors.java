package dev.pulsegate.internal.adapt;

import dev.pulsegate.internal.time.Moment;
import java.time.Duration;

/**
 * Decides whether errors such as a bare 503 are about our rate at all. Most APIs fail a few calls at any rate, and
 * slowing down for those only wastes quota. Others have no other way to refuse.
 *
 * <ul>
 *   <li>Errors cause a cut only when their {@linkplain ErrorShare share} is well above the usual one. The cut takes away
 *       about that share of the rate.
 *   <li>If the rate was the cause, a cut removes errors and costs no accepted calls. So when errors go on and clearly
 *       fewer calls are accepted than before, the cuts are undone, and that share of errors becomes the usual one.
 *   <li>When every call fails for some seconds the upstream is down, which says nothing of its capacity. It is tried at
 *       least every ten seconds for the first minute, and the first success undoes the cuts. A second outage soon after
 *       looks like a full window, and is left to the search.
 * </ul>
 */
final class WeakErrors {
    sealed interface Verdict {}

    /** The errors are no reason to change anything. */
    record Ignore() implements Verdict {}

    /** {@code kept} is the least part of the rate that the cut must leave. */
    record Slow(double kept) implements Verdict {}

    /** Go back to the cuts that were in force before these errors. */
    record Undo(Cuts earlier) implements Verdict {}

    /** A cut has helped if this many calls pass without a run of errors. */
    private static final int CALLS_OF_RELIEF = 40;
    /** However few the calls, a fall in the accepted rate by this part is no chance. */
    private static final double CLEAR_FALL = 0.4;
    /** A window of a second is shut for less than this. */
    private static final long SHORTEST_OUTAGE = Duration.ofMillis(2500).toNanos();

    private static final long LONGEST_PAUSE = Duration.ofSeconds(10).toNanos();
    private static final int PAUSE_PARTS = 8;

    private final CallLog log;
    private final ErrorShare share;

    /** When the errors began whose cuts are still to be judged, or never. */
    private long trialFrom = Moment.NEVER;

    private Cuts beforeTrial = Cuts.NONE;
    private long cutAt = Moment.LONG_AGO;
    private long resumedAt;

    private long errorsInARow;
    private long failingSince;
    private long lastOutage = Moment.LONG_AGO;

    WeakErrors(CallLog log) {
        this.log = log;
        this.share = new ErrorShare(log);
    }

    Verdict onError(Call call, Cuts cuts, long now) {
        if (errorsInARow++ == 0) {
            failingSince = call.at();
        }
        if (call.at() <= cutAt) {
            return new Ignore();
        }
        share.add(call, now);
        if (log.calls().sent(cutAt, share.runFrom()) > CALLS_OF_RELIEF) {
            trialFrom = Moment.NEVER;
        }
        boolean onTrial = trialFrom != Moment.NEVER;
        if (onTrial && share.isBeyondChance(errorsInARow, now)) {
            return new Slow(0.5);
        }
        if (!share.isWellAbove(now)) {
            return new Ignore();
        }
        if (onTrial && hasNotHelped(call)) {
            share.takeAsUsual(1 - log.calls().accepted(trialFrom, cutAt) / (double) log.calls().sent(trialFrom, cutAt));
            trialFrom = Moment.NEVER;
            return new Undo(beforeTrial);
        }
        if (!onTrial) {
            trialFrom = share.runFrom() - 1;
            beforeTrial = cuts;
        }
        return new Slow(share.leastSuccesses());
    }

    /** The errors of calls that were made before a cut say nothing of it. */
    void onCut(long at, long resumeAt) {
        cutAt = at;
        resumedAt = resumeAt;
        share.restart();
    }

    Verdict onSuccess(Call call) {
        if (errorsInARow == 0) {
            return new Ignore();
        }
        errorsInARow = 0;
        if (trialFrom == Moment.NEVER || call.at() - failingSince < SHORTEST_OUTAGE || call.at() <= cutAt) {
            return new Ignore();
        }
        boolean first = isFirstOutage();
        lastOutage = failingSince;
        trialFrom = Moment.NEVER;
        return first ? new Undo(beforeTrial) : new Ignore();
    }

    /** A strong refusal has shown that the rate is too high, whatever the weak errors were about. */
    void onRefusal() {
        trialFrom = Moment.NEVER;
    }

    Bounds narrow(Bounds bounds, long now) {
        return isFirstOutage()
                ? bounds.pausingAtMost(Math.max(LONGEST_PAUSE, (now - failingSince) / PAUSE_PARTS))
                : bounds;
    }

    private boolean isFirstOutage() {
        return failingSince - lastOutage > CapacitySearch.LONGEST_CYCLE;
    }

    /** Compares the calls since the latest cut with all earlier ones of the trial. Two standard errors are chance. */
    private boolean hasNotHelped(Call latest) {
        Traffic calls = log.calls();
        long before = calls.accepted(trialFrom, cutAt);
        long since = calls.accepted(cutAt, latest.at());
        if (before == 0 || since == 0) {
            return false;
        }
        double rateBefore = before / (double) (cutAt - trialFrom);
        double rateSince = since / (double) Math.max(1, latest.at() - resumedAt);
        double chance = 2 * Math.sqrt(1.0 / before + 1.0 / since);
        return rateSince < rateBefore * (1 - Math.min(CLEAR_FALL, 1 - Cut.UNDER + chance));
    }
}
