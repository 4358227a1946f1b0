package dev.pulsegate.internal.core.limit;

import java.util.List;
import java.util.Map;

/**
 * All that a {@link Limiter} has counted, in the form that is stored. The arrays are never changed.
 *
 * @param counters and {@code pacers}: one entry for each limit of the policy, in its order
 * @param history by unit
 * @param since when counting began, at creation or a reset
 */
public record UsageSnapshot(List<long[]> counters, List<long[]> pacers, Map<String, long[]> history, long since) {}
