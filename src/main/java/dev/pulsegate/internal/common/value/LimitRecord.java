package dev.pulsegate.internal.common.value;

import dev.pulsegate.Limit;
import dev.pulsegate.ResourceState;
import java.time.Instant;

public record LimitRecord(Limit limit, long remaining, Instant resetsAt) implements ResourceState.LimitState {}
