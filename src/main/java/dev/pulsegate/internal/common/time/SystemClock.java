package dev.pulsegate.internal.common.time;

import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * A {@link Clock} that reads this machine's monotonic clock and wall clock.
 *
 * <p>The two cannot be read at the same instant. The distance between them is therefore kept until the wall clock is
 * seen to step, or a time such as the end of a ban would differ a little whenever it was asked for.
 */
public final class SystemClock implements Clock {
    private static final long ID = UUID.randomUUID().getLeastSignificantBits();
    private static final long START = System.nanoTime();
    private static final Duration SMALLEST_STEP = Duration.ofNanos(100_000);

    private final Duration error;
    private final LongSupplier monotonic;
    private final Supplier<Instant> wall;

    /** The wall time at which the monotonic clock read zero. */
    private volatile Instant origin = Instant.EPOCH;

    public SystemClock(Duration error) {
        this(error, () -> System.nanoTime() - START, Instant::now);
    }

    SystemClock(Duration error, LongSupplier monotonic, Supplier<Instant> wall) {
        this.error = error;
        this.monotonic = monotonic;
        this.wall = wall;
    }

    @Override
    public long id() {
        return ID;
    }

    @Override
    public Moment now() {
        long nanos = monotonic.getAsLong();
        Instant reading = wall.get();
        Instant expected = origin.plusNanos(nanos);
        if (Duration.between(expected, reading).abs().compareTo(SMALLEST_STEP) < 0) {
            return new Moment(nanos, expected);
        }
        // The thread may only have been paused between its two readings, which a third one shows.
        long after = monotonic.getAsLong();
        if (reading.isBefore(expected) || reading.isAfter(origin.plusNanos(after))) {
            origin = reading.minusNanos(after);
        }
        return new Moment(after, origin.plusNanos(after));
    }

    @Override
    public Duration error() {
        return error;
    }
}
