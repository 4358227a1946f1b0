package dev.pulsegate.internal.common.time;

import java.time.Duration;
import java.time.Instant;

/**
 * One point in time, on both a monotonic clock and the wall clock.
 *
 * @param nanos the monotonic time, for measuring intervals
 * @param wall the wall-clock time, for calendars and for display
 */
public record Moment(long nanos, Instant wall) {
    /** Later than anything that is waited for, and far enough from overflow that spans can be added to it. */
    public static final long NEVER = Long.MAX_VALUE / 2;

    /** The counterpart of {@link #NEVER} in the past. */
    public static final long LONG_AGO = -NEVER / 2;

    /** Another point of the timeline, with the wall time it has if the wall clock does not step in between. */
    public Moment at(long otherNanos) {
        return new Moment(otherNanos, wall.plusNanos(otherNanos - nanos));
    }

    /** This moment, or the other point of the timeline if that is later. */
    public Moment notBefore(long otherNanos) {
        return otherNanos > nanos ? at(otherNanos) : this;
    }

    public Moment plus(Duration span) {
        return at(nanos + span.toNanos());
    }

    /** The time until another point of the timeline, or zero if that point has passed. */
    public Duration until(long otherNanos) {
        return Duration.ofNanos(Math.max(0, otherNanos - nanos));
    }
}
