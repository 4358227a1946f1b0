package dev.pulsegate.internal.core.limit;

import java.util.Arrays;
import java.util.function.LongSupplier;

/**
 * The low points of a debt that each spend raises and time pays off, such as what a bucket lacks. A trough is the debt
 * just before a spend. It is negative by as much as time would have paid after the debt was gone.
 *
 * <p>They say how much of a change to an old spend is still felt. A refund cannot lower a later trough below zero, and
 * an extra charge is first paid from what went unused.
 */
final class DebtMinima {
    private static final int LEAST_TRIMMED = 64;
    /** As many as there can be permits in flight. */
    private static final int MOST_KEPT = 200_000;

    private long[] times = new long[4];
    private double[] debts = new double[4];
    private int size;
    private int trimAt = LEAST_TRIMMED;
    private long completeFrom;
    private long peakAt;
    private double peak;

    DebtMinima(long from) {
        completeFrom = from;
    }

    /** No trough after this time is missing. */
    long completeFrom() {
        return completeFrom;
    }

    /** Notes the debt just after a change, from which the next trough follows. */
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

    /** No time passes between spends of one instant, so only the first has a trough that matters. */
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

    /** Carries a change to a spend through the troughs after it, and returns what is left of it after the last. */
    double carry(double change, long spentAt) {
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

    /** Forgets the troughs before the oldest spend that may still change, each time that their number has doubled. */
    void trim(LongSupplier oldest) {
        if (size < trimAt) {
            return;
        }
        int dropped = Math.max(firstAfter(oldest.getAsLong()), size - MOST_KEPT);
        if (dropped > 0) {
            completeFrom = times[dropped - 1];
            size -= dropped;
            times = Arrays.copyOfRange(times, dropped, dropped + size + LEAST_TRIMMED);
            debts = Arrays.copyOfRange(debts, dropped, dropped + size + LEAST_TRIMMED);
        }
        trimAt = 2 * size + LEAST_TRIMMED;
    }

    private int firstAfter(long time) {
        int found = Arrays.binarySearch(times, 0, size, time);
        return found >= 0 ? found + 1 : -found - 1;
    }
}
