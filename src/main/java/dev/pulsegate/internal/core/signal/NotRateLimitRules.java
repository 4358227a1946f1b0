package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Rules for errors that look like a rate-limit rejection, but concern one object or one call. Slowing all calls gains
 * nothing.
 */
final class NotRateLimitRules {
    /** Discord's, Stripe's and Jira's ways to say that the limit is that of one object. */
    private static final List<Map.Entry<String, String>> HEADERS = List.of(
            Map.entry("x-ratelimit-scope", "shared"),
            Map.entry("stripe-rate-limited-reason", "resource-specific"),
            Map.entry("ratelimit-reason", "jira-per-issue-on-write"));

    /** One object is locked: at Stripe and Azure. */
    private static final Set<String> LOCKED =
            UpstreamError.codes("lock_timeout", "RetryableErrorDueToAnotherOperation");
    /** WhatsApp's limit for one recipient. */
    private static final Set<String> META_CODES = Set.of("131056");
    /** Twilio Verify's limits for one phone number. */
    private static final Set<String> TWILIO_CODES = Set.of("60202", "60203", "60212");

    private static final Pattern ONE_OBJECT =
            Pattern.compile("(?i)for this (?:table|object|recipient|phone number|particular user)\\b"
                    + "|object mutation operations|slowmode rate limit");
    /** A call that exceeds the whole limit fails at any rate. The words are OpenAI's, Groq's and gRPC's. */
    private static final Pattern TOO_LARGE = Pattern.compile("^Request too large|message larger than max");
    /** Google's way to say that a model is not offered on this plan. */
    private static final Pattern NO_QUOTA = Pattern.compile("\\blimit: 0(?![\\d.]\\d|\\d)");

    private NotRateLimitRules() {}

    static Optional<Report> read(UpstreamResponse response) {
        return cause(response).map(cause -> response.report(Report.Outcome.FAILED, cause));
    }

    private static Optional<String> cause(UpstreamResponse response) {
        UpstreamError error = response.error();
        if (!response.hasError()) {
            return Optional.empty();
        }
        return HEADERS.stream()
                .filter(header -> response.header(header.getKey()).strip().equalsIgnoreCase(header.getValue()))
                .map(header -> header.getKey() + " " + header.getValue())
                .findFirst()
                .or(() -> error.code(LOCKED))
                .or(() -> error.code(META_CODES).filter(code -> ThrottlingRules.isFromMeta(response)))
                .or(() -> error.code(TWILIO_CODES)
                        .filter(code -> error.all("more_info").findAny().isPresent()))
                .or(() -> error.findInMessages(TOO_LARGE).map(MatchResult::group))
                .or(() -> error.findInMessages(ONE_OBJECT)
                        .filter(words -> ThrottlingRules.cause(response).isPresent())
                        .map(words -> "the limit of one object"))
                .or(() -> hasNoQuota(error) ? Optional.of("a quota of zero") : Optional.empty());
    }

    private static boolean hasNoQuota(UpstreamError error) {
        return error.has("status", "RESOURCE_EXHAUSTED")
                && (error.findInMessages(NO_QUOTA).isPresent()
                        || error.has("quota_limit_value", "0")
                        || error.has("quotavalue", "0"));
    }
}
