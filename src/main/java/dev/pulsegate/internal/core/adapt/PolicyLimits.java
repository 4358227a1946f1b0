package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.value.RateCeiling;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A policy, with the values that the controller derives from its limits.
 *
 * @param ceilings the policy's speed in each unit that it limits
 * @param leadingUnit the unit that the floor is in
 * @param tokenNames gives the name that a kind of token is counted under
 */
public record PolicyLimits(
        Policy policy, Map<String, RateCeiling> ceilings, String leadingUnit, UnaryOperator<String> tokenNames) {
    Optional<RateCeiling> ceiling(String unit) {
        return Optional.ofNullable(ceilings.get(unit));
    }

    /** The policy's rate per second, which is infinite for a unit with no limit. */
    double rate(String unit) {
        RateCeiling ceiling = ceilings.get(unit);
        return ceiling == null ? Double.POSITIVE_INFINITY : ceiling.rate();
    }

    double floor() {
        return policy.floor().count() * 1e9 / policy.floor().period().toNanos();
    }
}
