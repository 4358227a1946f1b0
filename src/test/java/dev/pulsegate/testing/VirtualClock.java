package dev.pulsegate.testing;

import static java.time.Duration.ofMillis;

import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.time.Instant;

/** A clock that moves only when a test advances it. */
public final class VirtualClock implements Clock {
    public static final Instant START = Instant.parse("2027-03-10T12:00:00Z");

    final VirtualTime time;

    private long id = 1;
    private long origin;
    private long earlierOrigin;
    private Instant wallAtStart;

    public VirtualClock(Instant start) {
        this(start, new VirtualTime());
    }

    /** The clock of one of several processes. */
    VirtualClock(Instant start, VirtualTime time) {
        this.time = time;
        wallAtStart = start;
    }

    /** The true elapsed time, which neither a step of the wall clock nor a restart changes. */
    public long elapsed() {
        return time.elapsed();
    }

    public void advanceTo(long trueTime) {
        time.advanceTo(trueTime);
    }

    public void stepWall(Duration step) {
        wallAtStart = wallAtStart.plus(step);
    }

    /** Simulates a new process, whose monotonic clock has another origin. */
    public void restart() {
        earlierOrigin = origin;
        id++;
        origin = elapsed() - 12_345 * id;
    }

    /** Runs something on the monotonic clock of the process before the last restart. */
    public void asBeforeRestart(Runnable action) {
        long current = origin;
        origin = earlierOrigin;
        action.run();
        origin = current;
    }

    @Override
    public long id() {
        return id;
    }

    @Override
    public Moment now() {
        return new Moment(elapsed() - origin, wallAtStart.plusNanos(elapsed()));
    }

    @Override
    public Duration error() {
        return ofMillis(100);
    }
}
