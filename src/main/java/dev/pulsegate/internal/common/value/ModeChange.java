package dev.pulsegate.internal.common.value;

import dev.pulsegate.ResourceState;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalDouble;

/**
 * A resource has entered a mode, been cut again, or been given a longer sleep.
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
    /** As many as fit in one message between nodes when each is as long as it can be. */
    public static final int MOST = 100;
}
