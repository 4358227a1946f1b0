package dev.pulsegate.internal.core.limit;

import java.util.Arrays;
import java.util.function.LongSupplier;

/**
 * The local minima of a debt that each spend raises and time pays off, such as the tokens that a bucket lacks. A
 * minimum is the debt just before a spend. It is negative by as much as time would have paid after the debt was gone.
 *
 * <p>The minima show how much of a change to an old spend still has an effect. A refund cannot lower a later minimum
 * below zero, and an extra charge is first paid from what went unused.
 */
final class DebtMinima {
    private static final int MIN_SIZE_TO_TRIM = 64;
    /** As many as there can be permits in flight. */
    private static final int MAX_KEPT = 200_000;

    private long[] times = new long[4];
    private double[] debts = new double[4];
    private int size;
    private int trimAt = MIN_SIZE_TO_TRIM;
    private long completeFrom;
    private long peakAt;
    private double peak;

    DebtMinima(long from) {
        completeFrom = from;
    }

    /** No minimum after this time is missing. */
    long completeFrom() {
        return completeFrom;
    }

    /** Records the debt just after a change, from which the next minimum follows. */
    void peak(long at, double debt) {
        peakAt = at;
        peak = debt;
    }

    double peak() {
        return peak;
    }

    long peakAt() {
        return peakAt;
    }

    /** No time passes between spends of one instant, so only the first has a minimum that matters. */
    void add(long at, double debt) {
        if (size > 0 && times[size - 1] >= at) {
            return;
        }
        if (size == times.length) {
            times = Arrays.copyOf(times, 2 * size);
            debts = Arrays.copyOf(debts, 2 * size);
        }
        times[size] = at;
        debts[size++] = debt;
    }

    /** Propagates a change to a spend through the minima after it, and returns what is left of it after the last. */
    double propagate(double change, long spentAt) {
        double left = change;
        for (int i = firstAfter(spentAt); i < size && left != 0; i++) {
            double before = debts[i];
            debts[i] += left;
            if (before < 0 || debts[i] < 0) {
                left = Math.max(0, debts[i]) - Math.max(0, before);
            }
        }
        return left;
    }

    /** Forgets the minima before the oldest spend that may still change, each time that their number has doubled. */
    void trim(LongSupplier oldest) {
        if (size < trimAt) {
            return;
        }
        int dropped = Math.max(firstAfter(oldest.getAsLong()), size - MAX_KEPT);
        if (dropped > 0) {
            completeFrom = times[dropped - 1];
            size -= dropped;
            times = Arrays.copyOfRange(times, dropped, dropped + size + MIN_SIZE_TO_TRIM);
            debts = Arrays.copyOfRange(debts, dropped, dropped + size + MIN_SIZE_TO_TRIM);
        }
        trimAt = 2 * size + MIN_SIZE_TO_TRIM;
    }

    private int firstAfter(long time) {
        int found = Arrays.binarySearch(times, 0, size, time);
        return found >= 0 ? found + 1 : -found - 1;
    }
}
