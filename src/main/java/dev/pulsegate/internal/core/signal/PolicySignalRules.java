package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Applies the {@code signals} of a policy. */
public final class PolicySignalRules {
    private PolicySignalRules() {}

    /** The index of the first rule that matches, or -1. */
    private static int firstMatch(List<Signal> rules, Report.Response response) {
        for (int i = 0; i < rules.size(); i++) {
            Signal rule = rules.get(i);
            if (matchesHead(rule, response)
                    && rule.body().map(response.body()::contains).orElse(true)) {
                return i;
            }
        }
        return -1;
    }

    /** The first rule that matches, if it reads the response as a slow-down or a sleep. */
    public static Optional<Signal> rejectingRule(List<Signal> rules, Report.Response response) {
        int index = firstMatch(rules, response);
        return index < 0 ? Optional.empty() : Optional.of(rules.get(index)).filter(PolicySignalRules::isRejection);
    }

    /** Whether a rule may read a response as a rejection, when only its status and headers are known. */
    public static boolean mayReject(List<Signal> rules, Report.Response head) {
        return rules.stream().anyMatch(rule -> isRejection(rule) && matchesHead(rule, head));
    }

    /** The reason names the rule by its index, so that no text of a user's or an upstream's gets into it. */
    static Optional<Report> read(List<Signal> rules, UpstreamResponse response) {
        int index = firstMatch(rules, response.raw());
        if (index < 0) {
            return Optional.empty();
        }
        Signal rule = rules.get(index);
        Report report = response.report(rule.outcome(), "signals[" + index + "]");
        if (rule.outcome() != Report.Outcome.SLEEP) {
            return Optional.of(report);
        }
        return Optional.of(rule.duration()
                .or(() -> RetryAfterRules.inAnyHeader(response)
                        .or(() -> SpentWindowRules.untilReset(response))
                        .flatMap(Report::duration))
                .map(report::withDuration)
                .orElse(report));
    }

    private static boolean isRejection(Signal rule) {
        return rule.outcome() == Report.Outcome.SLOW_DOWN || rule.outcome() == Report.Outcome.SLEEP;
    }

    private static boolean matchesHead(Signal rule, Report.Response response) {
        return rule.status().orElse(response.status()) == response.status()
                && rule.header().map(header -> hasHeader(response, header)).orElse(true);
    }

    private static boolean hasHeader(Report.Response response, String condition) {
        int colon = condition.indexOf(':');
        if (colon < 0) {
            return response.headers().containsKey(condition);
        }
        String value = response.headers().getOrDefault(condition.substring(0, colon), "");
        return lower(value).contains(lower(condition.substring(colon + 1).strip()));
    }

    private static String lower(String text) {
        return text.toLowerCase(Locale.ROOT);
    }
}
