package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.adapt.ControllerSnapshot;
import dev.pulsegate.internal.core.limit.UsageSnapshot;

/**
 * The part of a Pulsar that is small enough to be written whole each time. Recovery therefore takes counters up as they
 * were, and what stored data means does not depend on how a later release counts.
 */
public record Checkpoint(
        Timeline.Mark mark,
        UsageSnapshot usage,
        Allowance allowance,
        TotalsRecord totals,
        ControllerSnapshot snapshot,
        Backoff backoff) {}
