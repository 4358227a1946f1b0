package dev.pulsegate.internal.pulsar;

import dev.pulsegate.internal.adapt.Findings;
import dev.pulsegate.internal.limit.Usage;
import dev.pulsegate.internal.time.Timeline;
import dev.pulsegate.internal.value.TotalsRecord;

/**
 * The part of a Pulsar that is small enough to be written whole each time. Recovery therefore takes counters up as they
 * were, and what stored data means does not depend on how a later release counts.
 */
public record Balance(
        Timeline.Mark mark,
        Usage usage,
        Allowance allowance,
        TotalsRecord totals,
        Findings findings,
        Backoff backoff) {}
