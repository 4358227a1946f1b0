package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.adapt.ControllerSnapshot;
import dev.pulsegate.internal.core.limit.UsageSnapshot;

/**
 * The part of a Pulsar's state that is small enough to be written whole each time. Recovery therefore restores the
 * counters as they were, and the meaning of stored data does not depend on how a later release counts.
 */
public record Checkpoint(
        Timeline.Mark mark,
        UsageSnapshot usage,
        Allowance allowance,
        TotalsRecord totals,
        ControllerSnapshot snapshot,
        Backoff backoff) {}
