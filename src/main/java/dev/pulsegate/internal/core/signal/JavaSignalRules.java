package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.SignalRule;
import dev.pulsegate.internal.common.value.Reports;
import java.util.List;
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
                .map(read -> Reports.withAllOf(report, read))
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
}
