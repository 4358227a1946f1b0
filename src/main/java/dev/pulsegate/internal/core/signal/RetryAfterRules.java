package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Rules for an upstream that says when to come back. */
final class RetryAfterRules {
    /**
     * The headers of Azure, OpenAI, AWS and gRPC. They go first because a {@code Retry-After} beside them is rounded.
     */
    private static final List<String> IN_MILLIS =
            List.of("retry-after-ms", "x-ms-retry-after-ms", "x-amz-retry-after", "grpc-retry-pushback-ms");

    private static final List<String> VARIANTS = List.of("x-retry-after", "x-ratelimit-retry-after");
    /** As {@link UpstreamError.Field} names them. */
    private static final List<String> FIELDS = List.of(
            "retry_after",
            "retryafter",
            "retry-after",
            "retry_after_seconds",
            "retryafterseconds",
            "retry_in_seconds",
            "retrydelay",
            "retry_delay",
            "backoff_seconds");

    /**
     * With these statuses, a wait is for one object or one request: it is not there yet, is busy, or is at fault
     * itself.
     */
    private static final Set<Integer> SINGLE_CALL_STATUSES =
            Set.of(401, 404, 405, 409, 410, 412, 413, 422, 423, 424, 425);

    private static final String PART =
            "\\d{1,9}(?:\\.\\d{1,12})? ?(?:(?:millisecond|second|sec|minute|min|hour|day)s?|ms|[smh])";
    private static final Pattern IN_WORDS =
            Pattern.compile("(?i)(?:(?:try again|retry|available|replenished|resets?) (?:in|after)"
                    + "|wait(?: for)?|banned until) ~?((?:" + PART
                    + " ?){1,4}\\b|\\d{4}-\\d\\d-\\d\\dT[\\d:.]{5,18}Z|\\d{13}\\b"
                    + "|\\d\\d:\\d\\d:\\d\\d\\b)");
    private static final Pattern META_MINUTES =
            Pattern.compile("\"estimated_time_to_regain_access\"\\s*+:\\s*+(\\d{1,6})");
    private static final Pattern AZURE_PER_MINUTE =
            Pattern.compile("(?is)exceeded (?:the )?(?:token|call) rate limit.{0,200}retry after 86400 seconds");

    private RetryAfterRules() {}

    /** On a success or a redirect the header says when to poll or to follow, which is no limit. */
    static Optional<Report> inHeaders(UpstreamResponse response) {
        boolean mayBeALimit = response.failed() && !SINGLE_CALL_STATUSES.contains(response.status());
        return mayBeALimit || ThrottlingRules.cause(response).isPresent() ? inAnyHeader(response) : Optional.empty();
    }

    /** Reads a wait from any known header, whatever the status. */
    static Optional<Report> inAnyHeader(UpstreamResponse response) {
        for (String name : IN_MILLIS) {
            Optional<Duration> wait = longest(response.values(name).stream().map(WaitParser::millis));
            if (wait.isPresent()) {
                return Optional.of(response.sleep(wait.get(), name));
            }
        }
        return standard(response)
                .or(() -> VARIANTS.stream()
                        .flatMap(name -> sleep(response, response.values(name).stream(), name).stream())
                        .findFirst())
                .or(() -> metaEstimate(response));
    }

    /** Meta gives minutes, in a header that is JSON. */
    private static Optional<Report> metaEstimate(UpstreamResponse response) {
        String header = "x-business-use-case-usage";
        Stream<String> waits =
                META_MINUTES.matcher(response.header(header)).results().map(found -> found.group(1) + "min");
        return sleep(response, waits, header)
                .filter(sleep -> ThrottlingRules.cause(response).isPresent());
    }

    /** Azure OpenAI asks for a day when one call outgrows a limit that is per minute. Other calls pass much sooner. */
    static Optional<Report> azureDayLongWait(UpstreamResponse response) {
        return response.error()
                .findInMessages(AZURE_PER_MINUTE)
                .map(words -> response.sleep(Duration.ofMinutes(1), "limit per minute"));
    }

    /** Stack Exchange answers a call, and asks in the same body for a pause before the next. */
    static Optional<Report> backoff(UpstreamResponse response) {
        String body = response.raw().body();
        if (!body.contains("\"backoff\"") || !body.contains("\"quota_remaining\"")) {
            return Optional.empty();
        }
        return sleep(response, Stream.of(ErrorJson.read(body).members().getOrDefault("backoff", "")), "backoff");
    }

    /** The header of RFC 9110, whatever the status. */
    static Optional<Report> standard(UpstreamResponse response) {
        // A 429 with this header is the plain case, and its status says it all.
        return sleep(response, response.values("retry-after").stream(), response.status() == 429 ? "" : "Retry-After");
    }

    /** Applies only to a rate-limit rejection, since other errors also suggest trying again in a while. */
    static Optional<Report> inBody(UpstreamResponse response) {
        UpstreamError error = response.error();
        if (error.fields().isEmpty() || ThrottlingRules.cause(response).isEmpty()) {
            return Optional.empty();
        }
        Stream<String> waits = Stream.concat(
                FIELDS.stream().flatMap(error::all), error.all("retry_after_ms").map(millis -> millis + "ms"));
        return sleep(response, waits, "retry delay in the body")
                // OpenRouter copies its limit headers into the error.
                .or(() -> error.has("x-ratelimit-remaining", "0")
                        ? sleep(response, error.all("x-ratelimit-reset"), "reset in the body")
                        : Optional.empty())
                .or(() -> error.findInMessages(IN_WORDS)
                        .flatMap(words -> sleep(
                                response,
                                Stream.of(words.group(1).strip()),
                                words.group().strip())));
    }

    private static Optional<Report> sleep(UpstreamResponse response, Stream<String> values, String cause) {
        return longest(values.map(value -> WaitParser.parse(value, response.sent())))
                .map(wait -> response.sleep(wait, cause));
    }

    /** A proxy and the server behind it may each name a time, and both must have passed. */
    private static Optional<Duration> longest(Stream<Optional<Duration>> waits) {
        return waits.flatMap(Optional::stream).max(Comparator.naturalOrder());
    }
}
