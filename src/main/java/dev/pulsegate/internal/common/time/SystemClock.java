package dev.pulsegate.internal.common.time;

import java.time.Duration;
import java.time.Instant;
import java.util.UUID;

/** A {@link Clock} that reads this machine's monotonic clock and wall clock. */
public final class SystemClock implements Clock {
    private static final long ID = UUID.randomUUID().getLeastSignificantBits();
    private static final long ORIGIN = System.nanoTime();

    private final Duration error;

    public SystemClock(Duration error) {
        this.error = error;
    }

    @Override
    public long id() {
        return ID;
    }

    @Override
    public Moment now() {
        return new Moment(System.nanoTime() - ORIGIN, Instant.now());
    }

    @Override
    public Duration error() {
        return error;
    }
}
