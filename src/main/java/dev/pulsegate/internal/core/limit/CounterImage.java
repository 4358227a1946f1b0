package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;

/**
 * One counter of a throttle key, in the form that is stored.
 *
 * @param rank tells apart those of one list of limits that have the same window and period
 * @param missed how much the key has spent under other limits since it last spent under this one
 */
@SuppressWarnings("ArrayRecordComponent") // The array is never changed, and no two images are compared by it.
public record CounterImage(
        Limit.Window window, long period, int rank, Variant variant, long emptyAt, long[] numbers, long missed) {
    /**
     * What the state of a counter depends on, besides its window and period. For a bucket that is its count and its
     * burst, and for a calendar window its zone and its reset time. Limits that differ in nothing else, such as the
     * sliding 5/min and 8/min, share a counter.
     */
    public record Variant(long first, long second) {
        /** Storage format 1 did not record it. */
        public static final Variant UNKNOWN = new Variant(-1, -1);

        private static final Variant ONLY = new Variant(0, 0);

        static Variant of(Limit limit) {
            return switch (limit.window()) {
                case BUCKET -> new Variant(limit.rate().count(), limit.burst());
                case CALENDAR ->
                    new Variant(
                            limit.zone().getId().hashCode(), limit.resetTime().toSecondOfDay());
                case SLIDING, FIXED -> ONLY;
            };
        }
    }

    static CounterImage of(Limit limit, int rank, Counter counter, Moment now) {
        long emptyAt = counter.roomAt(limit.burst(), now);
        return new CounterImage(
                limit.window(), limit.rate().period().toNanos(), rank, Variant.of(limit), emptyAt, counter.image(), 0);
    }

    public CounterImage with(Variant otherVariant, long otherMissed) {
        return new CounterImage(window, period, rank, otherVariant, emptyAt, numbers, otherMissed);
    }

    /** Whether this is the counter of the limit, which has this rank in its list. */
    boolean isOf(Limit limit, int limitRank) {
        return window == limit.window()
                && period == limit.rate().period().toNanos()
                && (variant.equals(Variant.UNKNOWN) ? rank == limitRank : variant.equals(Variant.of(limit)));
    }

    /**
     * Whether a limit that is new to the key can start from this counter. A day's count says nothing about the last
     * minute, unless it records when each spend was made.
     */
    boolean carriesOverTo(Limit limit) {
        return window == Limit.Window.SLIDING || period <= limit.rate().period().toNanos();
    }

    /** The spends that this counter still holds. Unless it records their times, they are dated at the key's last. */
    SpendLog spends(long lastSpendAt, Moment now) {
        if (window == Limit.Window.SLIDING) {
            SpendLog spends = SpendLog.of(numbers);
            spends.dropUpTo(now.nanos() - period);
            return spends;
        }
        SpendLog spends = new SpendLog();
        if (emptyAt > now.nanos()) {
            spends.add(lastSpendAt, heldAt(lastSpendAt), 1);
        }
        return spends;
    }

    /** A bucket's level is worked out from the time when it is full, which does not depend on when it was read. */
    private long heldAt(long time) {
        return window == Limit.Window.BUCKET && !variant.equals(Variant.UNKNOWN)
                ? ExactMath.floor(emptyAt - time - 1, variant.first(), 0, period) + 1
                : Counter.spentIn(window, numbers);
    }
}
