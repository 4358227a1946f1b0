package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.value.CallResult;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.List;
import java.util.Optional;

/**
 * All that a report says about the upstream's limits.
 *
 * @param report with an outcome in place of a response. A sleep that was read from a response lasts more than zero and
 *     at most 366 days, or has no duration if its end is unknown.
 * @param unit what a rejection says was exceeded: one of the names in {@link UnitNames}
 * @param untilReset whether a sleep was inferred from a window with nothing left, and not asked for by the upstream
 * @param statements the limits that the response states
 */
public record SignalReading(
        Report report, CallResult result, Optional<String> unit, boolean untilReset, List<LimitStatement> statements) {
    public Report.Outcome outcome() {
        return report.outcome().orElseThrow();
    }
}
