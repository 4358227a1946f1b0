package dev.pulsegate.internal.pulsar;

import java.time.Duration;

/**
 * How long before a permit is due its write should begin, so that it leaves on time. That is three writes: one that may
 * be under way, its own, and one to spare.
 */
final class WriteLead {
    /** A shorter write costs under 1% of a rate, and a permit that is stored early may be stored in vain. */
    private static final long NEGLIGIBLE = Duration.ofMillis(10).toNanos();

    private static final long LONGEST = Allowance.LENGTH.toNanos() / 2;

    private long latest;
    private long usual;

    /** One slow write alone, such as a process's first, says nothing of the next. */
    void writeTook(long nanos) {
        usual = Math.min(latest, nanos);
        latest = nanos;
    }

    long nanos() {
        return usual <= NEGLIGIBLE ? 0 : Math.min(LONGEST, 3 * usual);
    }
}
