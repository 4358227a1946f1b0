package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** An upstream's response, parsed for the rules, with methods that build their reports. */
final class UpstreamResponse {
    /** Any comma but the one after a date's weekday. */
    private static final Pattern BETWEEN_VALUES = Pattern.compile("(?i)(?<!mon|tue|wed|thu|fri|sat|sun|day),");

    /** Headers in which Stripe, Xero, Zoom, Atlassian and Azure name the limit that was exceeded. */
    private static final List<String> LIMIT_NAMES = List.of(
            "stripe-rate-limited-reason", "x-rate-limit-problem", "x-ratelimit-type", "ratelimit-reason", "policy-id");

    private final Report.Response raw;
    private final Instant now;
    private final UpstreamError error;
    private final List<HeaderLimit> limits;
    private final Optional<Instant> date;

    UpstreamResponse(Report.Response raw, Instant now) {
        this.raw = raw;
        this.now = now;
        this.error = UpstreamError.of(raw);
        this.limits = LimitHeaders.read(raw.headers());
        // Most responses have a date but no time to compare with it, so it is parsed only when needed.
        this.date = hasError() || !limits.isEmpty()
                ? values("date").stream().findFirst().flatMap(text -> HttpDates.parse(text, now))
                : Optional.empty();
    }

    int status() {
        return raw.status();
    }

    boolean failed() {
        return raw.status() >= 400;
    }

    /** Whether there is an error, either by the status or inside a success. */
    boolean hasError() {
        return failed() || !error.fields().isEmpty();
    }

    Report.Response raw() {
        return raw;
    }

    UpstreamError error() {
        return error;
    }

    /** Every text in which a rejection may name the limit that was exceeded. */
    Stream<String> limitNames() {
        return Stream.concat(
                LIMIT_NAMES.stream().map(this::header).filter(name -> !name.isEmpty()), error.descriptions());
    }

    /** None if the headers describe something other than the caller's limit as it is now. */
    List<HeaderLimit> limits() {
        // A 401 carries the limit of anonymous callers, and a cached success what was left when it was stored.
        return limits.isEmpty() || status() == 401 || (!failed() && fromCache()) ? List.of() : limits;
    }

    private boolean fromCache() {
        return values("age").stream().anyMatch(age -> WaitParser.millis(age).isPresent());
    }

    /** Empty if absent. */
    String header(String name) {
        return raw.headers().getOrDefault(name, "");
    }

    /** The values of a header that is a list or was repeated. */
    List<String> values(String name) {
        return split(header(name));
    }

    static List<String> split(String joined) {
        if (joined.indexOf(',') < 0) {
            return joined.isBlank() ? List.of() : List.of(joined.strip());
        }
        return Stream.of(BETWEEN_VALUES.split(joined, -1)).map(String::strip).toList();
    }

    /** The time by the upstream's clock. Its deadlines are compared with this, so that clock skew does no harm. */
    Instant sent() {
        return date().orElse(now);
    }

    Optional<Instant> date() {
        return date;
    }

    /** A report whose reason is the status and, unless it is empty, the cause. */
    Report report(Report.Outcome outcome, String cause) {
        return Report.of(outcome).withReason("HTTP " + status() + (cause.isEmpty() ? "" : ": " + cause));
    }

    Report sleep(Duration wait, String cause) {
        return report(Report.Outcome.SLEEP, cause).withDuration(wait);
    }
}
