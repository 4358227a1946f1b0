package dev.pulsegate.internal.common.value;

import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * What one response says about one of the upstream's limits. Amounts are from 0 to 10¹², and a limit is at least 1.
 *
 * @param name tells apart the limits that one response states, and is the same for that limit in every response
 * @param unit what the limit counts: one of the names in {@link UnitNames}
 * @param scope the group of routes that the limit covers, such as GitHub's {@code search}, or empty if none is named
 * @param period the period of the limit, if the headers or the provider's documentation give it
 * @param reset when the whole limit is available again
 */
public record LimitStatement(
        String name,
        String unit,
        String scope,
        Counting kind,
        OptionalLong limit,
        Optional<Duration> period,
        OptionalLong remaining,
        Optional<ResetTime> reset) {
    /** How the limit refills. */
    public enum Counting {
        /** It refills all at once at the reset, or as old calls leave a sliding window. Headers do not say which. */
        WINDOW,
        /** It refills steadily, so calls are accepted long before the reset. */
        BUCKET
    }

    /**
     * A reset time that is certain not to be too early.
     *
     * @param after the time from the report until the reset, or zero if the reset has passed
     * @param slack how much too late rounding may have made it: a second for whole seconds, two for a time in whole
     *     seconds that was compared with the {@code Date} header, and a millisecond for a finer time
     */
    public record ResetTime(Duration after, Duration slack) {}
}
