package dev.pulsegate.internal.common.value;

import dev.pulsegate.ResourceState;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalDouble;

/**
 * An event in which a resource entered a mode, had its rate cut again, or had its sleep extended.
 *
 * @param ratePerSecond what a slow-down cut the rate to
 */
public record ModeChange(
        String resource,
        Instant at,
        ResourceState.Mode mode,
        Optional<String> reason,
        Optional<Instant> sleepingUntil,
        OptionalDouble ratePerSecond) {
    /** How many changes fit in one message between nodes, even if each has the maximum size. */
    public static final int MAX_PER_MESSAGE = 100;
}
