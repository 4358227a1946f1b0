package dev.pulsegate.internal.common.value;

import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The implementation of {@link ResourceState}. */
public record StateRecord(
        String name,
        Optional<String> template,
        Mode mode,
        Optional<Instant> sleepingUntil,
        Optional<String> reason,
        Optional<String> message,
        Policy policy,
        int queued,
        int away,
        int inFlight,
        double ratePerSecond,
        String node,
        List<LimitState> limits,
        Totals totals,
        List<Learned> learned,
        Optional<String> waitingOn)
        implements ResourceState {}
