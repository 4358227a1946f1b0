package dev.pulsegate.internal.core.pulsar;

import java.time.Duration;

/**
 * How long before a permit is due its write should begin, so that it is sent on time. That is four writes: its own, the
 * one after it, during which it is sent, and two for a snapshot that may come between them.
 */
final class WriteLeadTime {
    /** A shorter write costs under 1% of a rate, and a permit that is stored early may be stored in vain. */
    private static final long NEGLIGIBLE = Duration.ofMillis(10).toNanos();

    /** A permit must still fall within the allowance that it is stored with. */
    private static final long MAX_LEAD = Allowance.NORMAL_LENGTH.toNanos() * 4 / 5;

    private long latest;
    private long usual;

    /** One slow write alone, such as a process's first, says nothing of the next. */
    void writeTook(long nanos) {
        usual = Math.min(latest, nanos);
        latest = nanos;
    }

    long nanos() {
        return usual <= NEGLIGIBLE ? 0 : Math.min(MAX_LEAD, 4 * usual);
    }
}
