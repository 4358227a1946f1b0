package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import java.time.Duration;

/**
 * The amount that an owner may grant before its next write. After a takeover, the successor waits until it has expired
 * and counts all of it as spent.
 *
 * @param writeAhead the cost of the write-ahead permits, which the same write stores one by one with their ids
 * @param spare the amount that may be granted from memory, to any request
 */
public record Allowance(Cost writeAhead, Cost spare, long until) {
    /**
     * The length of an allowance that the {@link WriteBudget} has not extended. It is counted from the start of the
     * write, so that it bounds when permits can be sent however long the write takes.
     */
    static final Duration NORMAL_LENGTH = Duration.ofMillis(750);

    static final Allowance NONE = new Allowance(Cost.ZERO, Cost.ZERO, Moment.LONG_AGO);

    static boolean isExtended(Duration length) {
        return length.compareTo(NORMAL_LENGTH) > 0;
    }

    Cost total() {
        return writeAhead.plus(spare);
    }
}
