package dev.pulsegate.internal.core.limit;

import java.util.Arrays;

/**
 * Amounts with the times they were spent, oldest first. An entry is only ever moved later, which errs on the safe side.
 */
final class SpendLog {
    private long[] times = new long[4];
    private long[] amounts = new long[4];
    private int first;
    private int end;
    private long total;

    /** Reads what {@link #image} wrote. */
    static SpendLog of(long[] image) {
        SpendLog spends = new SpendLog();
        long time = 0;
        for (int i = 0; i < image.length; i += 2) {
            time += image[i];
            spends.add(time, image[i + 1], 1);
        }
        return spends;
    }

    /** Pairs of the time since the entry before and the amount. */
    long[] image() {
        long[] image = new long[2 * size()];
        for (int i = 0; i < size(); i++) {
            image[2 * i] = time(i) - (i == 0 ? 0 : time(i - 1));
            image[2 * i + 1] = amount(i);
        }
        return image;
    }

    int size() {
        return end - first;
    }

    long time(int index) {
        return times[first + index];
    }

    long amount(int index) {
        return amounts[first + index];
    }

    long total() {
        return total;
    }

    /** Adds an entry, or joins the newest if both lie in one bin of this width. */
    void add(long time, long amount, long binWidth) {
        if (amount == 0) {
            return;
        }
        total += amount;
        if (size() > 0 && Math.floorDiv(time, binWidth) <= Math.floorDiv(times[end - 1], binWidth)) {
            times[end - 1] = Math.max(time, times[end - 1]);
            amounts[end - 1] += amount;
            return;
        }
        if (end == times.length) {
            int size = size();
            times = Arrays.copyOfRange(times, first, first + 2 * size + 4);
            amounts = Arrays.copyOfRange(amounts, first, first + 2 * size + 4);
            first = 0;
            end = size;
        }
        times[end] = time;
        amounts[end++] = amount;
    }

    /** Changes what was spent at a time, in the entry that it went into. */
    void amend(long time, long change) {
        int found = Arrays.binarySearch(times, first, end, time);
        int entry = found >= 0 ? found : -found - 1;
        if (entry < end) {
            long possible = Math.max(change, -amounts[entry]);
            amounts[entry] += possible;
            total += possible;
        } else if (change > 0) {
            add(time, change, 1);
        }
        while (size() > 0 && amounts[end - 1] == 0) {
            end--;
        }
    }

    /** Takes up to this amount out of the newest entries. */
    void removeNewest(long amount) {
        long left = Math.min(amount, total);
        total -= left;
        while (left > 0 && left >= amounts[end - 1]) {
            left -= amounts[--end];
        }
        if (left > 0) {
            amounts[end - 1] -= left;
        }
    }

    /** Keeps only the newest entries, up to this amount. */
    void keepNewest(long amount) {
        while (total > amount) {
            long surplus = Math.min(total - amount, amounts[first]);
            total -= surplus;
            amounts[first] -= surplus;
            first += amounts[first] == 0 ? 1 : 0;
        }
    }

    void dropUpTo(long time) {
        while (size() > 0 && times[first] <= time) {
            total -= amounts[first++];
        }
    }
}
