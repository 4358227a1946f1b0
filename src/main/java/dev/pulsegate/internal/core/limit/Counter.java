package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;
import java.util.function.LongSupplier;

/**
 * Counts one limit. A spend may be dated a little ahead, as recovery does with an unsettled allowance, and may overdraw
 * the limit, as a report of the true cost does.
 */
sealed interface Counter permits SlidingCounter, BucketCounter, FixedCounter, CalendarCounter {
    static Counter fresh(Limit limit, Moment now) {
        return switch (limit.window()) {
            case SLIDING -> new SlidingCounter(limit, new SpendLog());
            case BUCKET -> new BucketCounter(limit, limit.burst() - limit.initial(), 0, now.nanos());
            case FIXED -> new FixedCounter(limit, Moment.LONG_AGO, 0);
            case CALENDAR -> new CalendarCounter(limit, 0, 0, 0, 0);
        };
    }

    /** Restores a counter from the {@link #image} of one whose limit had the same window, period, margin and zone. */
    static Counter restore(Limit limit, long[] image) {
        return switch (limit.window()) {
            case SLIDING -> new SlidingCounter(limit, SpendLog.of(image));
            case BUCKET -> new BucketCounter(limit, image[0], image[1], image[2]);
            case FIXED -> new FixedCounter(limit, image[0], image[1]);
            case CALENDAR -> new CalendarCounter(limit, image[0], image[1], image[2], image[3]);
        };
    }

    /** How much an {@link #image} says was spent. */
    static long spentIn(Limit.Window window, long[] image) {
        return switch (window) {
            case BUCKET -> image[0];
            case FIXED -> image[1];
            case CALENDAR -> image[2];
            case SLIDING -> SpendLog.of(image).total();
        };
    }

    /** Never negative. */
    long remaining(Moment now);

    /** When the amount, which must be at most the limit's burst, will fit. Now or earlier if it fits already. */
    long roomAt(long amount, Moment now);

    Instant resetsAt(Moment now);

    void spend(long amount, Moment at);

    /**
     * Corrects the counter as if an earlier spend had been larger or smaller by the change. An increase for a window
     * that has closed is charged to the present one, or calls that outlast a window would never be paid for.
     */
    void amend(long change, Moment spentAt, Moment now);

    /** Gives back the latest spends, up to this amount. */
    void refund(long amount, Moment now);

    /**
     * Keeps what {@link #amend} needs for the spends from {@code oldest} on. The supplier is called only occasionally.
     */
    default void keepAmendableFrom(LongSupplier oldest) {}

    /** Counts what was spent before the limit was part of the policy. */
    void replay(SpendLog history, Moment now);

    /** Counts what was spent under other limits since this counter's last spend, on top of what it holds. */
    default void catchUp(SpendLog missed, Moment now) {
        replay(missed, now);
    }

    /** The stored form. What each position means is part of the storage format. */
    long[] image();
}
