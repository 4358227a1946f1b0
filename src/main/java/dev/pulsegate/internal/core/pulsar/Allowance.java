package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import java.time.Duration;

/**
 * What an owner may grant before its next write. Its successor waits until then and counts all of it as spent.
 *
 * @param named the cost of the permits that the same write stores by name
 * @param spare what may be granted from memory
 */
public record Allowance(Cost named, Cost spare, long until) {
    /** From before the write, so that it bounds when permits can leave however long the write takes. */
    static final Duration LENGTH = Duration.ofMillis(750);

    static final Allowance NONE = new Allowance(Cost.ZERO, Cost.ZERO, Moment.LONG_AGO);

    Cost total() {
        return named.plus(spare);
    }
}
