package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.Arrays;
import java.util.OptionalLong;

/**
 * The recent calls in one unit, as running totals. A call counts as accepted until it is rejected. The latest calls are
 * kept one by one, and older ones in bins of under a hundredth of their age, each dated by its first call.
 */
final class TrafficHistory {
    private static final int KEPT_SINGLY = 256;
    private static final int BINS_PER_AGE = 128;
    private static final long RETENTION = Duration.ofHours(2).toNanos();

    /** The first entry stands for all that has been dropped. */
    private long[] times = {Moment.LONG_AGO};

    private long[] sent = {0};
    private long[] rejected = {0};
    private int size = 1;
    private long calls;

    TrafficHistory copy() {
        TrafficHistory copy = new TrafficHistory();
        copy.times = times.clone();
        copy.sent = sent.clone();
        copy.rejected = rejected.clone();
        copy.size = size;
        copy.calls = calls;
        return copy;
    }

    void add(long amount, long now) {
        if (size == times.length) {
            compact(now);
        }
        times[size] = now;
        sent[size] = sent[size - 1] + amount;
        rejected[size] = rejected[size - 1];
        size++;
        calls++;
    }

    /** Corrects a call that turned out larger or smaller than it was counted, or was never made. */
    void amend(long change, long calledAt) {
        change(sent, indexAt(calledAt), change);
    }

    void markRejected(long amount, long calledAt) {
        change(rejected, indexAt(calledAt), amount);
    }

    /**
     * An entry's accepted amount never falls below zero. A call from before the first entry is unknown and is ignored.
     */
    private void change(long[] totals, int entry, long change) {
        if (entry == 0 || change == 0) {
            return;
        }
        long accepted = acceptedUpTo(entry) - acceptedUpTo(entry - 1);
        long possible = totals == sent ? Math.max(change, -accepted) : Math.min(change, accepted);
        for (int i = entry; i < size; i++) {
            totals[i] += possible;
        }
    }

    long sent(long after, long upTo) {
        return upTo <= after ? 0 : sent[indexAt(upTo)] - sent[indexAt(after)];
    }

    long accepted(long after, long upTo) {
        return upTo <= after ? 0 : acceptedUpTo(indexAt(upTo)) - acceptedUpTo(indexAt(after));
    }

    long sentUpTo(long time) {
        return sent[indexAt(time)];
    }

    long rejectedUpTo(long time) {
        return rejected[indexAt(time)];
    }

    long acceptedAfter(long time) {
        return totalAccepted() - acceptedUpTo(indexAt(time));
    }

    /** The amount accepted since this owner started. */
    long totalAccepted() {
        return acceptedUpTo(size - 1);
    }

    long totalSent() {
        return sent[size - 1];
    }

    /** The mean amount of a call, and at least 1. */
    double perCall() {
        return Math.max(1, totalSent() / Math.max(1.0, (double) calls));
    }

    /** The time of the first call after this one, or never. */
    long firstAfter(long time) {
        int next = indexAt(time) + 1;
        return next < size ? times[next] : Moment.NEVER;
    }

    /** When the calls accepted after a time first add up to the amount, or never. */
    long whenAcceptedReaches(long amount, long after) {
        int from = indexAt(after);
        for (int i = from + 1; i < size; i++) {
            if (acceptedUpTo(i) - acceptedUpTo(from) >= amount) {
                return times[i];
            }
        }
        return Moment.NEVER;
    }

    /** Counts the runs of consecutive rejections in a span. */
    int rejectionRuns(long after, long upTo) {
        int stretches = 0;
        boolean passed = true;
        for (int i = indexAt(after) + 1; i < size && times[i] <= upTo; i++) {
            stretches += passed && rejected[i] > rejected[i - 1] ? 1 : 0;
            passed = acceptedUpTo(i) > acceptedUpTo(i - 1);
        }
        return stretches;
    }

    OptionalLong firstRejection(long after, long upTo) {
        for (int i = indexAt(after) + 1; i < size && times[i] <= upTo; i++) {
            if (rejected[i] > rejected[i - 1]) {
                return OptionalLong.of(times[i]);
            }
        }
        return OptionalLong.empty();
    }

    OptionalLong lastRejection(long after, long upTo) {
        for (int i = indexAt(upTo); i > 0 && times[i] > after; i--) {
            if (rejected[i] > rejected[i - 1]) {
                return OptionalLong.of(times[i]);
            }
        }
        return OptionalLong.empty();
    }

    /**
     * When calls can go on at this rate per second without any window holding more than the one that ended at {@code
     * fullAt} did. That is at once after even traffic, and nearly a window later after a burst.
     */
    long roomAt(long fullAt, long window, double rate) {
        long at = fullAt;
        int from = indexAt(fullAt - window);
        for (int i = from + 1; i < size && times[i] <= fullAt; i++) {
            if (acceptedUpTo(i) > acceptedUpTo(i - 1)) {
                long expired = acceptedUpTo(i - 1) - acceptedUpTo(from);
                at = Math.max(at, times[i] + window - (long) (expired * 1e9 / rate));
            }
        }
        return at;
    }

    private long acceptedUpTo(int entry) {
        return sent[entry] - rejected[entry];
    }

    /** The last entry that is not later than the time. */
    private int indexAt(long time) {
        int found = Arrays.binarySearch(times, 1, size, time);
        return found >= 0 ? found : -found - 2;
    }

    /** Widths are powers of two, so bins nest as they age. */
    private void compact(long now) {
        int last = 0;
        for (int i = 1; i < size; i++) {
            long width = Long.highestOneBit(Math.max(1, (now - times[i]) / BINS_PER_AGE));
            boolean joins = now - times[i] > RETENTION
                    || (size - i > KEPT_SINGLY && Math.floorDiv(times[i], width) == Math.floorDiv(times[last], width));
            if (!joins) {
                times[++last] = times[i];
            }
            sent[last] = sent[i];
            rejected[last] = rejected[i];
        }
        size = last + 1;
        int room = size + size / 2 + 4;
        times = Arrays.copyOf(times, room);
        sent = Arrays.copyOf(sent, room);
        rejected = Arrays.copyOf(rejected, room);
    }
}
