package dev.pulsegate.internal.common.value;

import dev.pulsegate.Limit;
import dev.pulsegate.ResourceState;
import java.time.Instant;

/** The implementation of {@link ResourceState.LimitState}. */
public record LimitRecord(Limit limit, long remaining, Instant resetsAt) implements ResourceState.LimitState {}
