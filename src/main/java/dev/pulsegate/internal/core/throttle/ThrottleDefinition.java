package dev.pulsegate.internal.core.throttle;

import java.util.Optional;

/**
 * A throttle as one node knows it now.
 *
 * @param generation how often it has been deleted
 * @param rules empty if it does not exist
 */
public record ThrottleDefinition(long generation, Optional<ThrottleRules> rules) {
    public static final ThrottleDefinition NONE = new ThrottleDefinition(0, Optional.empty());
}
