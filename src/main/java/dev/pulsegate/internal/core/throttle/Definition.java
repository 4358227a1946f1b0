package dev.pulsegate.internal.core.throttle;

import java.util.Optional;

/**
 * A throttle as one node knows it now.
 *
 * @param generation how often it has been deleted
 * @param rules empty if it does not exist
 */
public record Definition(long generation, Optional<Rules> rules) {
    public static final Definition NONE = new Definition(0, Optional.empty());
}
