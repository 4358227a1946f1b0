package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Shares a node's routine writes, those that nobody waits for, among its Pulsars. It is safe for any number of threads.
 *
 * <p>Each Pulsar books its next write in a leaky bucket that drains at 2,000 writes a second, and waits for as long as
 * the backlog lasts. So up to 400 busy Pulsars write every 200 ms, and 5,000 write every 2.5 s. Their allowances are
 * extended to match. The price is paid only in a crash, which then loses more and takes longer to recover from.
 */
final class WriteBudget {
    /** This leaves a write time to end within 250 ms of the change that it stores. */
    static final Duration MIN_INTERVAL = Duration.ofMillis(200);

    /** A successor waits for the allowance to end, so a longer interval would lengthen a failover. */
    private static final Duration MAX_INTERVAL = Duration.ofSeconds(3);

    /** At this rate, the writes and their database take about a quarter of two cores. */
    private static final long NANOS_PER_WRITE = Duration.ofSeconds(1).toNanos() / 2000;

    private final Clock clock;
    private final AtomicLong bookedUntil = new AtomicLong(Moment.LONG_AGO);
    private volatile long lastWriteEnded = Moment.LONG_AGO;

    WriteBudget(Clock clock) {
        this.clock = clock;
    }

    /** Books a routine write, and returns how long from now it is due. */
    Duration book() {
        long now = clock.now().nanos();
        long due = bookedUntil.updateAndGet(
                booked -> Math.min(Math.max(booked, now) + NANOS_PER_WRITE, now + MAX_INTERVAL.toNanos()));
        return Duration.ofNanos(Math.max(MIN_INTERVAL.toNanos(), due - now));
    }

    void onWriteEnded() {
        lastWriteEnded = clock.now().nanos();
    }

    /**
     * Whether any Pulsar of the node has finished a write within the length of a normal allowance. An extended one is
     * used only while this holds, so that a failed store stops all granting just as soon.
     */
    boolean isStoreWorking() {
        return clock.now().nanos() - lastWriteEnded < Allowance.NORMAL_LENGTH.toNanos();
    }
}
