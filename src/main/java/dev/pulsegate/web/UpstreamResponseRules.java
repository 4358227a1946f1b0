package dev.pulsegate.web;

import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.core.signal.PolicySignalRules;
import dev.pulsegate.internal.core.signal.ResponseClassifier;
import java.net.http.HttpResponse.ResponseInfo;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Decides how an upstream's response is reported, and whether its request may be retried. */
final class UpstreamResponseRules {
    /**
     * The statuses with which providers reject a call without processing it. Other errors are not enough for a retry,
     * because any error may say that a quota is used up.
     */
    private static final Set<Integer> REJECTION_STATUSES = Set.of(400, 403, 429, 430, 503, 529);

    private static final Set<String> IDEMPOTENT = Set.of("GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE");

    private UpstreamResponseRules() {}

    static BodyExcerpt excerptFor(ResponseInfo head) {
        return new BodyExcerpt(
                head.headers().firstValue("Content-Type").orElse(""),
                head.headers().firstValue("Content-Encoding").orElse(""));
    }

    static Report report(ResponseInfo head, byte[] bodyPrefix) {
        BodyExcerpt excerpt = excerptFor(head);
        excerpt.add(ByteBuffer.wrap(bodyPrefix));
        return report(head, excerpt.text());
    }

    /** The body of a success is the caller's data, so it is reported only if it changes the classification. */
    static Report reportOfSuccess(ResponseInfo head, String body, List<Signal> rules) {
        Report withoutBody = report(head, "");
        Report withBody = report(head, body);
        Instant now = Instant.now();
        return ResponseClassifier.read(withBody, rules, now).equals(ResponseClassifier.read(withoutBody, rules, now))
                ? withoutBody
                : withBody;
    }

    private static Report report(ResponseInfo head, String body) {
        Map<String, List<String>> headers = new HashMap<>(head.headers().map());
        headers.keySet().removeIf("set-cookie"::equalsIgnoreCase);
        // A status that is not valid HTTP is passed to the caller, and says nothing about a limit.
        return head.statusCode() < 100 || head.statusCode() > 999
                ? Report.failed()
                : Report.response(head.statusCode(), headers, body);
    }

    /** Whether a response must be held back from the caller until the start of its body has been read. */
    static boolean mayBeRejection(ResponseInfo head, List<Signal> rules) {
        return head.statusCode() >= 400
                || (!rules.isEmpty()
                        && report(head, "")
                                .response()
                                .filter(response -> PolicySignalRules.mayReject(rules, response))
                                .isPresent());
    }

    static Optional<Signal> rejectingRule(Report report, List<Signal> rules) {
        return report.response().flatMap(response -> PolicySignalRules.rejectingRule(rules, response));
    }

    static boolean isIdempotent(String method) {
        return IDEMPOTENT.contains(method);
    }

    static boolean isWorthRetrying(String method, Report report, List<Signal> rules) {
        Report.Outcome outcome =
                ResponseClassifier.read(report, rules, Instant.now()).outcome();
        if (report.response().isEmpty() || (outcome != Report.Outcome.SLOW_DOWN && outcome != Report.Outcome.SLEEP)) {
            return false;
        }
        Report.Response response = report.response().get();
        return isRejectedUnprocessed(method, response)
                || rejectingRule(report, rules)
                        .filter(rule -> isIdempotent(method) || showsThatNothingWasDone(rule, response))
                        .isPresent();
    }

    private static boolean isRejectedUnprocessed(String method, Report.Response response) {
        // A gateway also says 503 when it has lost a server that may have done the work.
        return REJECTION_STATUSES.contains(response.status())
                && (response.status() != 503
                        || isIdempotent(method)
                        || response.headers().containsKey("retry-after"));
    }

    /** A header alone may be a warning on a call that succeeded, and a server's error may come after the work. */
    private static boolean showsThatNothingWasDone(Signal rule, Report.Response response) {
        return response.status() < 400 ? rule.body().isPresent() : response.status() < 500;
    }
}
