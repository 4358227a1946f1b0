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
 * @param period the span that the limit is per, if the headers or the provider's documentation give it
 * @param reset when all of the limit is back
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
    /** How the limit comes back. */
    public enum Counting {
        /** All at once at the reset, or as old calls leave a sliding window. Headers do not say which. */
        WINDOW,
        /** Steadily, so calls pass long before the reset. */
        BUCKET
    }

    /**
     * A time that is certain to be late enough.
     *
     * @param after from the report; zero if the time has passed
     * @param slack by how much rounding may have made it too late: a second for whole seconds, two for a time in whole
     *     seconds that was held against the {@code Date} header, and a millisecond for a finer one
     */
    public record ResetTime(Duration after, Duration slack) {}
}
