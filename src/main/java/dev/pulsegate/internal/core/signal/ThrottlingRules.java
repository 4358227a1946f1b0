package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Rules for a rejection that names no time, and for an overload that may not be a rejection. */
final class ThrottlingRules {
    /** 420 came before 429, and some still use it. 430 is Shopify's answer to traffic it takes for a bot's. */
    private static final Set<Integer> STATUSES = Set.of(420, 429, 430);
    /** 529 is Anthropic's. */
    private static final Set<Integer> OVERLOAD_STATUSES = Set.of(503, 529);

    private static final Set<String> OVERLOAD_CODES = UpstreamError.codes(
            "overloaded_error", "overloaded", "server_is_overloaded", "capacity_exceeded", "grpc-unavailable");

    /** Most providers build their code from these words, as in {@code ThrottlingException} or {@code ratelimited}. */
    private static final Pattern CODE_WORDS = Pattern.compile("(?:throttl(?:ed|ing|eviolation)"
            + "|toomany(?:concurrent)?requests"
            + "|ratelimit(?:ed|exceeded|reached)|concurren(?:t|cy)limit(?:exceeded|reached))(?:exception|error)?$");

    private static final Set<String> CODES = UpstreamError.codes(
            // AWS: the rest of what its SDKs count as throttling
            "ProvisionedThroughputExceededException",
            "TransactionInProgressException",
            "RequestLimitExceeded",
            "BandwidthLimitExceeded",
            "LimitExceededException",
            "SlowDown",
            "PriorRequestNotComplete",
            // Google
            "servingLimitExceeded",
            "RESOURCE_EXHAUSTED",
            "OVER_QUERY_LIMIT",
            // Azure
            "ServerBusy",
            "activityLimitReached",
            // GitHub, Stripe and Anthropic
            "RATE_LIMIT",
            "rate_limit_error",
            // MediaWiki, while its replicas lag
            "maxlag",
            // monday.com
            "COMPLEXITY_BUDGET_EXHAUSTED",
            // Sentences in the place of a code
            "Too Many Requests",
            "Rate Limit Exceeded");
    /** Meta's numeric codes. The same numbers mean other things at other providers. */
    private static final Pattern META_CODES = Pattern.compile("^(?:4|17|32|341|613|800[01]\\d|130429)$");

    /** 418 is Binance's ban. */
    private static final Set<Integer> PHRASE_STATUSES = Set.of(403, 418, 429, 503);

    private static final Pattern SECONDARY = Pattern.compile("(?i)secondary rate limit|abuse detection");
    private static final String WORDS =
            "(?:rate|request|call)[ -]?limit (?:already |has been |was )?(?:exceeded|reached)"
                    + "|too many (?:concurrent |simultaneous )?(?:requests|calls|visits)|rate exceeded";
    private static final Pattern IN_WORDS = Pattern.compile("(?i)" + WORDS + "|^throttled\\b|being rate[ -]limited"
            + "|(?:exceeded|reached|hit) (?:\\w+ ){0,3}rate[ -]?limit|request rate (?:is too|limited)"
            + "|request count exceeded|API (?:call frequency|rate limit) is \\d|requests more sparingly"
            + "|too much request weight|out of (?:call volume|bandwidth) quota");
    private static final Pattern STARTS_WITH_WORDS = Pattern.compile("(?i)^(?:API )?(?:" + WORDS + ")");
    private static final Pattern STORAGE = Pattern.compile("(?i)storage quota");

    private ThrottlingRules() {}

    /** GitHub asks for at least a minute when it gives no time. */
    static Optional<Report> secondaryLimit(UpstreamResponse response) {
        return phrase(response, SECONDARY).map(cause -> response.sleep(Duration.ofMinutes(1), cause));
    }

    static Optional<Report> tooFast(UpstreamResponse response) {
        return rejection(response).map(cause -> response.report(Report.Outcome.SLOW_DOWN, cause));
    }

    static Optional<Report> overloaded(UpstreamResponse response) {
        return overload(response).map(cause -> response.report(Report.Outcome.SLOW_DOWN, cause));
    }

    /**
     * The cause of a rejection or an overload, if the response is one. It is an empty text if only the status says so.
     */
    static Optional<String> cause(UpstreamResponse response) {
        return rejection(response).or(() -> overload(response));
    }

    static boolean isFromMeta(UpstreamResponse response) {
        return response.error().all("fbtrace_id").findAny().isPresent()
                || response.error().has("type", "OAuthException");
    }

    private static Optional<String> rejection(UpstreamResponse response) {
        UpstreamError error = response.error();
        Optional<String> byStatus = STATUSES.contains(response.status()) ? Optional.of("") : Optional.empty();
        if (error.fields().isEmpty()) {
            return byStatus;
        }
        return error.code(CODES)
                .or(() -> error.code(CODE_WORDS))
                .or(() -> isFromMeta(response) ? error.code(META_CODES).map(code -> "code " + code) : Optional.empty())
                // At Google this is Analytics' bound on concurrent calls, but also a full Drive.
                .or(() -> error.has("reason", "quotaExceeded")
                                && error.findInMessages(STORAGE).isEmpty()
                        ? Optional.of("quotaExceeded")
                        : Optional.empty())
                .or(() -> phrase(response, SECONDARY))
                .or(() -> byStatus)
                .or(() -> phrase(response, IN_WORDS))
                .or(() -> error.findInMessages(STARTS_WITH_WORDS).map(MatchResult::group))
                .or(() -> statusInside(response, Set.of("429")));
    }

    private static Optional<String> overload(UpstreamResponse response) {
        return response.error()
                .code(OVERLOAD_CODES)
                .or(() -> OVERLOAD_STATUSES.contains(response.status())
                        ? Optional.of("")
                        : statusInside(response, Set.of("503", "529")));
    }

    /** A stream or a JSON-RPC node that has already answered 200 gives the real status as the error's code. */
    private static Optional<String> statusInside(UpstreamResponse response, Set<String> statuses) {
        return response.failed()
                ? Optional.empty()
                : response.error().code(statuses).map(code -> "code " + code);
    }

    /** A phrase counts only with a status that rate limits come with. Elsewhere it may be the request quoted back. */
    private static Optional<String> phrase(UpstreamResponse response, Pattern phrase) {
        boolean plausible = !response.failed() || PHRASE_STATUSES.contains(response.status());
        return plausible ? response.error().findInMessages(phrase).map(MatchResult::group) : Optional.empty();
    }
}
