package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.SignalRule;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies an application's rules, in its own JVM, before a report is sent. */
public final class JavaSignalRules {
    private static final Logger LOG = LoggerFactory.getLogger(SignalRule.class);

    private JavaSignalRules() {}

    /**
     * The report from the first rule that recognizes the response, with all that the reporter added. If no rule does,
     * the original report.
     */
    public static Report apply(List<SignalRule> rules, Report report) {
        return report.response()
                .flatMap(response -> rules.stream()
                        .flatMap(rule -> read(rule, response).stream())
                        .findFirst())
                .map(read -> withAdditions(read, report))
                .orElse(report);
    }

    /** A rule that throws on an odd response must not lose the report. */
    private static Optional<Report> read(SignalRule rule, Report.Response response) {
        try {
            return rule.read(response);
        } catch (RuntimeException e) {
            LOG.warn("A signal rule failed on a response with status {}, and was passed over", response.status(), e);
            return Optional.empty();
        }
    }

    private static Report withAdditions(Report read, Report original) {
        Report report = original.reason().map(read::withReason).orElse(read);
        report = original.message().map(report::withMessage).orElse(report);
        if (original.cost().isPresent()) {
            report = report.withCost(original.cost().getAsLong());
        }
        for (Map.Entry<String, Long> unit : original.units().entrySet()) {
            report = report.withUnits(unit.getKey(), unit.getValue());
        }
        return report;
    }
}
