package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Rules for a long quota or a balance that is used up, where no lower rate would pass. */
final class QuotaRules {
    private static final ZoneId PACIFIC = ZoneId.of("America/Los_Angeles");
    private static final Set<String> GOOGLE_STATUSES = Set.of("RESOURCE_EXHAUSTED", "OVER_QUERY_LIMIT");
    private static final Set<String> GOOGLE_REASONS =
            Set.of("rateLimitExceeded", "userRateLimitExceeded", "quotaExceeded", "RATE_LIMIT_EXCEEDED");
    private static final Pattern DAILY = Pattern.compile("(?i)per[ _-]?day|\\bdaily (?:\\w+ )?(?:limit|quota)|-1d\\b");
    /** Salesforce's "TotalRequests" is its quota for a rolling day. */
    private static final Pattern LONG_PERIOD = Pattern.compile(
            "(?i)(?:per[ _-]?|/ ?)(?:day|month)|daily|monthly|^day$" + "|\\b[RT]PD\\b|^TotalRequests Limit");
    /** Beside one of these, a longer period is only a part of the description of a plan. */
    private static final Pattern SHORT_PERIOD =
            Pattern.compile("(?i)(?:per[ _-]?|/ ?)(?:\\d+ )?(?:sec|min)|secondly|concurren");

    private static final Pattern USED_UP =
            Pattern.compile("(?i)(?:quota|limit|credits?|allowance)\\b.{0,40}\\b(?:exceeded|reached|exhausted)"
                    + "|(?:exceeded|reached|exhausted)\\b.{0,60}\\b(?:quota|limit|credits?|allowance)");
    private static final Duration DAY = Duration.ofDays(1);

    private static final Set<String> BILLING = UpstreamError.codes(
            // OpenAI
            "insufficient_quota",
            "billing_hard_limit_reached",
            "billing_not_active",
            // Anthropic
            "billing_error",
            "enforced_spend_limit_reached",
            // Google
            "billingNotEnabled",
            "BILLING_DISABLED",
            "OVER_DAILY_LIMIT",
            // Others
            "PUBLIC_API_BILLING_LIMIT_EXCEEDED",
            "insufficient_credits",
            "usage_limit_reached");
    /** DeepL's status for a quota of characters that is used up. */
    private static final int QUOTA_EXCEEDED = 456;
    /** Only with a 402 or a 429: with another status, the balance may be that of a payment or a trade. */
    private static final Pattern NO_CREDIT = Pattern.compile(
            "(?i)^insufficient (?:credits?|balance)|out of credits|credits? (?:are|is) (?:depleted|exhausted)");

    // Neither a 402 nor "check your plan and billing" is enough: Stripe declines a card with the one, and Gemini
    // says the other of a per-minute limit.
    private static final Pattern STOPPED = Pattern.compile("(?i)"
            + String.join(
                    "|",
                    // Anthropic
                    "^your credit balance is too low",
                    "^you have reached your (?:\\w+ ){0,2}API usage limits",
                    // xAI and OpenRouter
                    "used all available credits",
                    "^key limit exceeded",
                    // Shopify, of a shop frozen for its bills
                    "^unavailable shop",
                    // Google Analytics, whose hours need not start on the hour
                    "^exhausted [\\w ]{1,80} per hour",
                    "quota tokens will return in"));
    private static final Pattern END =
            Pattern.compile("regain access on (\\d{4}-\\d\\d-\\d\\d) at (\\d\\d:\\d\\d) UTC");

    private QuotaRules() {}

    /** Google's daily quotas return at midnight Pacific Time. */
    static Optional<Report> googleDaily(UpstreamResponse response) {
        return dailyQuota(response.error()).map(quota -> {
            Instant sent = response.sent();
            Instant midnight = sent.atZone(PACIFIC)
                    .toLocalDate()
                    .plusDays(1)
                    .atStartOfDay(PACIFIC)
                    .toInstant();
            return response.sleep(Duration.between(sent, midnight), quota);
        });
    }

    /**
     * Matches an account that is out of quota or credit. Without a stated end the sleep has no duration, which leaves
     * it to the caller when to probe.
     */
    static Optional<Report> outOfCredit(UpstreamResponse response) {
        UpstreamError error = response.error();
        return error.code(BILLING)
                .or(() -> isStop(response) ? Optional.of("quota or credit used up") : Optional.empty())
                .map(cause -> error.findInMessages(END)
                        .flatMap(end -> until(end, response))
                        .map(wait -> response.sleep(wait, cause))
                        .orElseGet(() -> response.report(Report.Outcome.SLEEP, cause)));
    }

    private static boolean isStop(UpstreamResponse response) {
        int status = response.status();
        return status == QUOTA_EXCEEDED
                || response.error().findInMessages(STOPPED).isPresent()
                || ((status == 402 || status == 429)
                        && response.error().findInMessages(NO_CREDIT).isPresent())
                // ElevenLabs sends this with a 401. With other statuses the same code is a rate limit, or a full disk.
                || (status == 401 && response.error().has("status", "quota_exceeded"));
    }

    /** A quota of a day or more whose end is not given. It is named in the error, or by a header with nothing left. */
    static Optional<Report> longQuotaWithNoEnd(UpstreamResponse response) {
        boolean rejected = ThrottlingRules.cause(response).isPresent();
        boolean mayBeAQuota = response.status() == 402 || response.status() == 403 || !response.failed();
        if (!rejected
                && !(mayBeAQuota && response.error().findInMessages(USED_UP).isPresent())) {
            return Optional.empty();
        }
        boolean named = response.limitNames().anyMatch(LONG_PERIOD.asPredicate())
                && response.limitNames().noneMatch(SHORT_PERIOD.asPredicate());
        return SpentWindowRules.spent(response).stream()
                .filter(window -> StatementValidator.period(window)
                        .filter(period -> period.compareTo(DAY) >= 0)
                        .isPresent())
                .map(SpentWindowRules::cause)
                .findFirst()
                .or(() -> named ? Optional.of("daily or monthly quota") : Optional.empty())
                .map(cause -> response.report(Report.Outcome.SLEEP, cause));
    }

    private static Optional<Duration> until(MatchResult end, UpstreamResponse response) {
        return WaitParser.parse(end.group(1) + "T" + end.group(2), response.sent());
    }

    private static Optional<String> dailyQuota(UpstreamError error) {
        if (error.fields().isEmpty()) {
            return Optional.empty();
        }
        if (error.has("reason", "dailyLimitExceeded")) {
            return Optional.of("dailyLimitExceeded");
        }
        if (error.has("reason", "quotaExceeded") && error.has("domain", "youtube.quota")) {
            return Optional.of("quotaExceeded");
        }
        // Others say "per day" of a rolling day, so the error must be Google's.
        if (error.all("status").noneMatch(GOOGLE_STATUSES::contains)
                && error.all("reason").noneMatch(GOOGLE_REASONS::contains)) {
            return Optional.empty();
        }
        boolean daily = Stream.of("quotaid", "quota_limit", "description", "message", "error_message")
                .flatMap(error::all)
                .anyMatch(text -> DAILY.matcher(text).find());
        return daily ? Optional.of("daily quota") : Optional.empty();
    }
}
