package dev.pulsegate.internal.common.time;

import java.time.Duration;
import java.time.Instant;

/**
 * A clock whose wall time follows another machine's, such as a database's, that several nodes can read. Between
 * readings it runs on this machine's monotonic clock, so nothing that is done to this machine's wall clock moves it.
 */
public final class SharedClock implements Clock {
    private final Clock local;
    /** The shared wall time at which the local monotonic clock read zero. */
    private volatile Instant origin;

    public SharedClock(Clock local) {
        this.local = local;
        this.origin = local.now().at(0).wall();
    }

    /**
     * Adjusts this clock to a reading of the shared clock that was taken between two moments. It moves only as far as
     * it must to agree with the reading, so a slow reading changes nothing and jitter has no effect.
     */
    public synchronized void adjustTo(Instant reading, Moment before, Moment after) {
        Instant earliest = reading.minusNanos(after.nanos());
        Instant latest = reading.minusNanos(before.nanos());
        origin = origin.isBefore(earliest) ? earliest : origin.isAfter(latest) ? latest : origin;
    }

    @Override
    public long id() {
        return local.id();
    }

    @Override
    public Moment now() {
        long nanos = local.now().nanos();
        return new Moment(nanos, origin.plusNanos(nanos));
    }

    @Override
    public Duration error() {
        return local.error();
    }
}
