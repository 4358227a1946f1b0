package dev.pulsegate.internal.common.value;

import dev.pulsegate.Report;
import java.util.Map;

/** Builds a report from parts of another. */
public final class Reports {
    private Reports() {}

    /** Adds the original's true cost and units. */
    public static Report withCostOf(Report original, Report base) {
        Report report =
                original.cost().isPresent() ? base.withCost(original.cost().getAsLong()) : base;
        for (Map.Entry<String, Long> unit : original.units().entrySet()) {
            report = report.withUnits(unit.getKey(), unit.getValue());
        }
        return report;
    }

    /** Adds the original's reason and message. */
    public static Report withWordsOf(Report original, Report base) {
        Report report = original.reason().map(base::withReason).orElse(base);
        return original.message().map(report::withMessage).orElse(report);
    }

    /** Adds all that the reporter gave beside the outcome or the response, but for the scope. */
    private static Report withDetailsOf(Report original, Report base) {
        return withCostOf(original, withWordsOf(original, base));
    }

    /** Adds the original's details and its scope. */
    public static Report withAllOf(Report original, Report base) {
        return withDetailsOf(original, original.scope().map(base::withScope).orElse(base));
    }

    public static Report withoutScope(Report report) {
        if (report.scope().isEmpty()) {
            return report;
        }
        Report base = report.response()
                .map(response -> Report.response(response.status(), response.headers(), response.body()))
                .orElseGet(() -> Report.of(report.outcome().orElseThrow()));
        return withDetailsOf(report, report.duration().map(base::withDuration).orElse(base));
    }
}
