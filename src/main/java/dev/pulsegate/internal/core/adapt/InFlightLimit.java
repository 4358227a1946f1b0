package dev.pulsegate.internal.core.adapt;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.IntSummaryStatistics;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds how many calls the upstream takes at once, from refusals that follow the number in flight and not the rate.
 *
 * <p>A call's level is the number of permits that were out with it. A limit of N at once refuses most calls above level
 * N and none below, whereas a limit on the rate accepts many calls at the level where it then refuses one. So if the
 * recent calls split in the first way, the calls in flight are capped just under the lowest level that was refused.
 *
 * <p>A rising rate raises the level too, so the first such refusal proves little. It cuts the rate as well, and its cap
 * soon grows away. The cap is confirmed when a call that probes above it is refused in the same way, or when the
 * upstream names concurrency. From then on refusals leave the rate alone, and probes become rarer. As in an AIMD limit
 * the cap falls with each refusal and rises in between, but it rises with time, so that it needs no reports.
 */
final class InFlightLimit {
    /**
     * What a refusal comes to.
     *
     * @param cap the one that now holds, if any
     * @param explained whether the cap accounts for the refusal, so that the rate need not be cut
     */
    record Finding(Optional<RateCut> cap, boolean explained) {}

    private static final int CALLS_KEPT = 128;
    /** A permit is also out while its call travels, so a few calls above the limit find a free place. */
    private static final int ACCEPTED_PER_REFUSED = 3;
    /** A probe costs one or two refusals, so with these plateaus and strides under 2% of calls are refused. */
    private static final double[] PLATEAU_STRIDES = {1, 3, 5, 8};

    private static final int CALLS_PER_STRIDE = 30;
    private static final long SHORTEST_STRIDE = Duration.ofSeconds(1).toNanos();

    private record CallOutcome(UpstreamCall call, boolean refused) {}

    private final CallLog log;
    private final Deque<CallOutcome> recent = new ArrayDeque<>();
    /** The level at which the last congestion split the calls, or zero if it did not. */
    private int suspected;

    InFlightLimit(CallLog log) {
        this.log = log;
    }

    static int capAt(RateCut cap, long now) {
        return (int) Math.max(1, cap.curveAt(now));
    }

    /** The most at once that the upstream was seen to take. */
    static int found(RateCut cap) {
        return (int) cap.capacity();
    }

    void onAnswer(UpstreamCall call, boolean refused) {
        if (call.inFlight() > 0) {
            recent.add(new CallOutcome(call, refused));
        }
        if (recent.size() > CALLS_KEPT) {
            recent.remove();
        }
    }

    /** Whether an accepted call from before the cap was so far above it that the cap cannot be right. */
    boolean disproves(UpstreamCall accepted, RateCut cap) {
        return accepted.at() <= cap.at() && log.levelOf(accepted) > RecoveryDelay.SAME * (found(cap) + 1);
    }

    /** {@code named} says that the upstream gave the calls at once as its reason. */
    Finding onRefusal(Rejection rejection, boolean named, Optional<RateCut> last, long now) {
        int level = log.levelOf(rejection.call());
        if (rejection.call().inFlight() == 0) {
            return new Finding(last, false);
        }
        int most = last.map(InFlightLimit::found).orElse(0);
        int confirmed = last.map(RateCut::confirmations).orElse(0);
        if (last.isPresent() && rejection.calledAt() <= last.get().at()) {
            if (level > most) {
                return new Finding(last, true);
            }
            return level > 1 && (named || splitsAt(level))
                    ? new Finding(Optional.of(capOf(level - 1, confirmed, rejection, now)), true)
                    : none();
        }
        if (confirmed > 0 && level > 1 && RecoveryDelay.isSame(most + 1, level)) {
            int confirmations = Math.min(level > most ? confirmed + 1 : confirmed - 1, PLATEAU_STRIDES.length - 1);
            return new Finding(Optional.of(capOf(level - 1, confirmations, rejection, now)), true);
        }
        int lowest = named ? level : Math.min(level, levelsOf(true).min().orElse(level));
        if (lowest < 2 || !(named || splitsAt(lowest))) {
            return none();
        }
        int confirmations = named || RecoveryDelay.isSame(suspected, lowest) ? 1 : 0;
        suspected = lowest;
        return new Finding(Optional.of(capOf(lowest - 1, confirmations, rejection, now)), confirmations > 0);
    }

    /**
     * Where calls run long, many are refused before the first success shows that levels mean anything. If all of them
     * were at one level, this is the cap that would have explained them.
     */
    Optional<RateCut> onFirstSuccess(long now) {
        IntSummaryStatistics refused = levelsOf(true).summaryStatistics();
        int lowest = refused.getMin();
        if (refused.getCount() < 2
                || lowest < 2
                || !RecoveryDelay.isSame(lowest, refused.getMax())
                || !splitsAt(lowest)) {
            return Optional.empty();
        }
        suspected = lowest;
        return Optional.of(capOf(lowest - 1, 0, SHORTEST_STRIDE, now, now));
    }

    private Finding none() {
        suspected = 0;
        return new Finding(Optional.empty(), false);
    }

    private IntStream levelsOf(boolean refused) {
        return recent.stream().filter(each -> each.refused() == refused).mapToInt(each -> log.levelOf(each.call()));
    }

    /** Callers that report no successes leave their permits out, and then levels mean nothing. */
    private boolean splitsAt(int level) {
        int[] accepted = levelsOf(false).toArray();
        int refused = recent.size() - accepted.length;
        long above = IntStream.of(accepted).filter(each -> each >= level).count();
        return above <= (long) ACCEPTED_PER_REFUSED * refused && accepted.length > 3 * above;
    }

    private RateCut capOf(int most, int confirmations, Rejection rejection, long now) {
        long stride = Math.max(SHORTEST_STRIDE, 2 * (now - rejection.calledAt()));
        return capOf(most, confirmations, stride, now + rejection.hold().toNanos(), now);
    }

    private RateCut capOf(int most, int confirmations, long stride, long growFrom, long now) {
        long plateauStride = confirmations == 0
                ? stride
                : Math.max(stride, CALLS_PER_STRIDE * log.roundTrips().mean() / most);
        long plateauUntil = growFrom + (long) (PLATEAU_STRIDES[confirmations] * plateauStride);
        // The plateau must end below the level that was refused.
        double start = Math.min(most, (most + 0.99) * RateCut.UNDER);
        return new RateCut(now, now, now, growFrom, plateauUntil, start, stride, SHORTEST_STRIDE, confirmations);
    }
}
