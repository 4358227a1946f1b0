package dev.pulsegate.internal.core.adapt;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.IntSummaryStatistics;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds how many calls the upstream takes at once, from rejections that follow the number in flight and not the rate.
 *
 * <p>A call's level is the number of permits that were in flight with it. A limit of N at once rejects most calls above
 * level N and none below, whereas a limit on the rate accepts many calls at the level where it then rejects one. So if
 * the recent calls split in the first way, the calls in flight are capped just under the lowest level that was
 * rejected.
 *
 * <p>A rising rate raises the level too, so the first such rejection proves little. It cuts the rate as well, and its
 * cap soon rises until it no longer applies. The cap is confirmed when a call that probes above it is rejected in the
 * same way, or when the upstream names concurrency. From then on rejections leave the rate alone, and probes become
 * rarer. As in an AIMD limit the cap falls with each rejection and rises in between, but it rises with time, so that it
 * needs no reports.
 */
final class InFlightLimit {
    /**
     * The effect of a rejection on the cap.
     *
     * @param cap the cap that applies after the rejection, if any
     * @param explained whether the cap accounts for the rejection, so that the rate need not be cut
     */
    record CapDecision(Optional<RateCut> cap, boolean explained) {}

    private static final int CALLS_KEPT = 128;
    /** A permit is also in flight while its call travels, so a few calls above the limit are accepted. */
    private static final int ACCEPTED_PER_REJECTED = 3;
    /** A probe costs one or two rejections, so with these plateaus and strides under 2% of calls are rejected. */
    private static final double[] PLATEAU_STRIDES = {1, 3, 5, 8};

    private static final int CALLS_PER_STRIDE = 30;
    private static final long MIN_STRIDE = Duration.ofSeconds(1).toNanos();

    private record CallOutcome(UpstreamCall call, boolean rejected) {}

    private final CallLog log;
    private final Deque<CallOutcome> recent = new ArrayDeque<>();
    /** The level at which the last congestion split the calls, or zero if it did not. */
    private int suspectedLevel;

    InFlightLimit(CallLog log) {
        this.log = log;
    }

    static int capAt(RateCut cap, long now) {
        return (int) Math.max(1, cap.curveAt(now));
    }

    /** The most concurrent calls that the upstream was seen to accept. */
    static int foundLimit(RateCut cap) {
        return (int) cap.capacity();
    }

    void onReport(UpstreamCall call, boolean rejected) {
        if (call.inFlight() > 0) {
            recent.add(new CallOutcome(call, rejected));
        }
        if (recent.size() > CALLS_KEPT) {
            recent.remove();
        }
    }

    /** Whether an accepted call from before the cap was so far above it that the cap cannot be right. */
    boolean disproves(UpstreamCall accepted, RateCut cap) {
        return accepted.at() <= cap.at()
                && log.concurrencyLevelOf(accepted) > RecoveryDelay.SAME_RATE_FACTOR * (foundLimit(cap) + 1);
    }

    /** {@code named} says that the upstream gave concurrency as its reason. */
    CapDecision onRejection(Rejection rejection, boolean named, Optional<RateCut> last, long now) {
        int level = log.concurrencyLevelOf(rejection.call());
        if (rejection.call().inFlight() == 0) {
            return new CapDecision(last, false);
        }
        int maxCalls = last.map(InFlightLimit::foundLimit).orElse(0);
        int confirmed = last.map(RateCut::confirmations).orElse(0);
        if (last.isPresent() && rejection.calledAt() <= last.get().at()) {
            if (level > maxCalls) {
                return new CapDecision(last, true);
            }
            return level > 1 && (named || splitsAt(level))
                    ? new CapDecision(Optional.of(capOf(level - 1, confirmed, rejection, now)), true)
                    : dropCap();
        }
        if (confirmed > 0 && level > 1 && RecoveryDelay.isSame(maxCalls + 1, level)) {
            int confirmations = Math.min(level > maxCalls ? confirmed + 1 : confirmed - 1, PLATEAU_STRIDES.length - 1);
            return new CapDecision(Optional.of(capOf(level - 1, confirmations, rejection, now)), true);
        }
        int lowest = named ? level : Math.min(level, levelsOf(true).min().orElse(level));
        if (lowest < 2 || !(named || splitsAt(lowest))) {
            return dropCap();
        }
        int confirmations = named || RecoveryDelay.isSame(suspectedLevel, lowest) ? 1 : 0;
        suspectedLevel = lowest;
        return new CapDecision(Optional.of(capOf(lowest - 1, confirmations, rejection, now)), confirmations > 0);
    }

    /**
     * Where calls run long, many are rejected before the first success shows that levels mean anything. If all of them
     * were at one level, this is the cap that would have explained them.
     */
    Optional<RateCut> onFirstSuccess(long now) {
        IntSummaryStatistics rejected = levelsOf(true).summaryStatistics();
        int lowest = rejected.getMin();
        if (rejected.getCount() < 2
                || lowest < 2
                || !RecoveryDelay.isSame(lowest, rejected.getMax())
                || !splitsAt(lowest)) {
            return Optional.empty();
        }
        suspectedLevel = lowest;
        return Optional.of(capOf(lowest - 1, 0, MIN_STRIDE, now, now));
    }

    private CapDecision dropCap() {
        suspectedLevel = 0;
        return new CapDecision(Optional.empty(), false);
    }

    private IntStream levelsOf(boolean rejected) {
        return recent.stream()
                .filter(each -> each.rejected() == rejected)
                .mapToInt(each -> log.concurrencyLevelOf(each.call()));
    }

    /**
     * Whether the level separates the accepted calls from the rejected ones. Callers that report no successes leave
     * their permits in flight, and then levels mean nothing.
     */
    private boolean splitsAt(int level) {
        int[] accepted = levelsOf(false).toArray();
        int rejected = recent.size() - accepted.length;
        long above = IntStream.of(accepted).filter(each -> each >= level).count();
        return above <= (long) ACCEPTED_PER_REJECTED * rejected && accepted.length > 3 * above;
    }

    private RateCut capOf(int maxCalls, int confirmations, Rejection rejection, long now) {
        long stride = Math.max(MIN_STRIDE, 2 * (now - rejection.calledAt()));
        return capOf(maxCalls, confirmations, stride, now + rejection.hold().toNanos(), now);
    }

    private RateCut capOf(int maxCalls, int confirmations, long stride, long growFrom, long now) {
        long plateauStride = confirmations == 0
                ? stride
                : Math.max(stride, CALLS_PER_STRIDE * log.roundTrips().mean() / maxCalls);
        long plateauUntil = growFrom + (long) (PLATEAU_STRIDES[confirmations] * plateauStride);
        // The plateau must end below the level that was rejected.
        double start = Math.min(maxCalls, (maxCalls + 0.99) * RateCut.CAPACITY_SHARE);
        return new RateCut(now, now, now, growFrom, plateauUntil, start, stride, MIN_STRIDE, confirmations);
    }
}
