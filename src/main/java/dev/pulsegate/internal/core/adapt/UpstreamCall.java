package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.Map;

/**
 * One call to the upstream.
 *
 * @param at when its permit was granted. No two calls of one owner have the same time, so it also gives their order.
 * @param inFlight how many permits were in flight with it, itself included, or 0 if that is not known
 */
public record UpstreamCall(long at, int inFlight, long cost, Map<String, Long> units) {
    private static final long USUAL_LENGTH = Duration.ofSeconds(1).toNanos();

    /** The call of a report that names no known permit. It was never counted, so its amounts are zero. */
    public static UpstreamCall unknown(long reportedAt) {
        return new UpstreamCall(reportedAt - USUAL_LENGTH, 0, 0, Map.of());
    }

    boolean isKnown() {
        return cost > 0 || inFlight > 0;
    }

    long amountIn(String unit) {
        return switch (unit) {
            case UnitNames.COST -> cost;
            case UnitNames.CALLS -> isKnown() ? 1 : 0;
            default -> units.getOrDefault(unit, 0L);
        };
    }
}
