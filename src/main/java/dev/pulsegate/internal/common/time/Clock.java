package dev.pulsegate.internal.common.time;

import java.time.Duration;

/** The time as one process sees it. */
public interface Clock {
    /** An id that differs between any two clocks whose {@link Moment#nanos} cannot be compared. */
    long id();

    Moment now();

    /** How far this clock's wall time may be from that of an earlier owner's clock. */
    Duration error();
}
