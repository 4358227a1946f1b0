package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/**
 * Tracks when a stated window resets, and what the resets show about its kind and length. Each statement is rounded and
 * was made at some moment of its call, so it gives only a span for the reset. The spans of one window are intersected.
 */
final class WindowReset {
    private static final long SECOND = Duration.ofSeconds(1).toNanos();
    /** A reset that has stood still for this long, beyond its rounding, does not move with each call. */
    private static final long STABLE_AFTER = 2 * SECOND;

    private long earliest = Moment.LONG_AGO;
    private long latest = Moment.LONG_AGO;
    private long previous = Moment.LONG_AGO;
    private long firstReportedAt;
    private long longestAhead = SECOND;
    private boolean moves;

    long earliest() {
        return earliest;
    }

    long latest() {
        return latest;
    }

    /** Whether the reset keeps moving on, as that of a sliding window does. */
    boolean moves() {
        return moves;
    }

    /** Whether a second reset has been seen. Until then, a short time to the reset may be the end of a long window. */
    boolean hasRolledOver() {
        return previous != Moment.LONG_AGO;
    }

    /** The window's length, rounded to whole seconds. It is too short until the start of a window has been seen. */
    long period() {
        return longestAhead;
    }

    boolean matches(DatedStatement statement) {
        return statement.earliestReset() <= latest && statement.latestReset() >= earliest;
    }

    /** {@code refilled} says that much more is left than was before. */
    void update(DatedStatement statement, boolean refilled) {
        longestAhead = Math.max(longestAhead, (statement.minUntilReset() / SECOND + 1) * SECOND);
        if (matches(statement)) {
            earliest = Math.max(earliest, statement.earliestReset());
            latest = Math.min(latest, statement.latestReset());
            moves &= statement.calledAt() - firstReportedAt
                    < STABLE_AFTER + statement.latestReset() - statement.earliestReset();
        } else {
            moves = latest != Moment.LONG_AGO && (statement.reportedAt() < earliest || !refilled);
            previous = latest;
            earliest = statement.earliestReset();
            latest = statement.latestReset();
            firstReportedAt = statement.reportedAt();
        }
        // The distance between two resets is free of the rounding that shortens each time to a reset.
        long apart = Math.round((latest - previous) / (double) SECOND);
        if (!moves && apart == longestAhead / SECOND + 1 && statement.calledAt() - firstReportedAt > STABLE_AFTER) {
            longestAhead += SECOND;
        }
    }
}
