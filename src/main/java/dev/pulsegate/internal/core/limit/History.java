package dev.pulsegate.internal.core.limit;

import dev.pulsegate.internal.common.text.Checks;

/**
 * What was spent of one unit in the past year, finely for the last moments and ever more coarsely before. A limit that
 * is added to a policy starts from it, as if it had been counting all along, so no series of changes mints permits.
 */
final class History {
    private static final long FINEST = 1 << 20; // about a millisecond
    private static final int BINS_PER_DOUBLING = 4;
    private static final int SLACK = 32;
    private static final long KEPT = Checks.YEAR.plusDays(1).toNanos();

    private Spends spends;
    private int thinAt;

    History(Spends spends) {
        this.spends = spends;
    }

    Spends spends() {
        return spends;
    }

    void spend(long amount, long now) {
        spends.add(now, amount, FINEST);
        if (spends.size() > thinAt) {
            thin(now);
        }
    }

    /**
     * Joins entries into bins of at most a quarter of their age. Widths are powers of two, so bins nest as they age.
     */
    private void thin(long now) {
        spends.dropUpTo(now - KEPT);
        Spends thinned = new Spends();
        for (int i = 0; i < spends.size(); i++) {
            long width = Long.highestOneBit(Math.max(FINEST, (now - spends.time(i)) / BINS_PER_DOUBLING));
            thinned.add(spends.time(i), Math.min(spends.amount(i), 10_000 * Checks.MAX_AMOUNT), width);
        }
        spends = thinned;
        thinAt = thinned.size() + SLACK;
    }
}
