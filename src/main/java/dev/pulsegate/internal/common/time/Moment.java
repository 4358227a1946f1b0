package dev.pulsegate.internal.common.time;

import java.time.Duration;
import java.time.Instant;

/**
 * One moment on two scales.
 *
 * @param nanos on a timeline that never steps, for measuring spans
 * @param wall by the wall clock, for calendars and for showing
 */
public record Moment(long nanos, Instant wall) {
    /** Later than anything that is waited for, and far enough from overflow that spans can be added to it. */
    public static final long NEVER = Long.MAX_VALUE / 2;

    /** The mirror of {@link #NEVER}. */
    public static final long LONG_AGO = -NEVER / 2;

    /** Another point of the timeline, with the wall time it has if the wall clock does not step in between. */
    public Moment at(long otherNanos) {
        return new Moment(otherNanos, wall.plusNanos(otherNanos - nanos));
    }

    public Moment plus(Duration span) {
        return at(nanos + span.toNanos());
    }

    /** Zero if that point has passed. */
    public Duration until(long otherNanos) {
        return Duration.ofNanos(Math.max(0, otherNanos - nanos));
    }
}
