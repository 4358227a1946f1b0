package dev.pulsegate.internal.core.limit;

import dev.pulsegate.internal.common.text.Preconditions;

/**
 * What was spent of one unit in the past year, finely for the last moments and ever more coarsely before. A limit that
 * is added to a policy starts from it, as if it had been counting all along, so no series of changes creates extra
 * permits.
 */
final class UsageHistory {
    private static final long MIN_BIN_WIDTH = 1 << 20; // about a millisecond
    private static final int BINS_PER_DOUBLING = 4;
    private static final int SLACK = 32;
    private static final long RETENTION = Preconditions.YEAR.plusDays(1).toNanos();

    private SpendLog spends;
    private int compactAt;

    UsageHistory(SpendLog spends) {
        this.spends = spends;
    }

    SpendLog spends() {
        return spends;
    }

    void spend(long amount, long now) {
        spends.add(now, amount, MIN_BIN_WIDTH);
        if (spends.size() > compactAt) {
            compact(now);
        }
    }

    /**
     * Joins entries into bins of at most a quarter of their age. Widths are powers of two, so bins nest as they age.
     */
    private void compact(long now) {
        spends.dropUpTo(now - RETENTION);
        SpendLog compacted = new SpendLog();
        for (int i = 0; i < spends.size(); i++) {
            long width = Long.highestOneBit(Math.max(MIN_BIN_WIDTH, (now - spends.time(i)) / BINS_PER_DOUBLING));
            compacted.add(spends.time(i), Math.min(spends.amount(i), 10_000 * Preconditions.MAX_AMOUNT), width);
        }
        spends = compacted;
        compactAt = compacted.size() + SLACK;
    }
}
