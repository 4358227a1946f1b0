package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The result of a call to the upstream, given as an outcome or as a raw response for Pulsegate to classify. Immutable.
 */
public final class Report {
    /** What a call showed about the upstream's limit. */
    public enum Outcome {
        OK,
        /** The call failed for a reason unrelated to limits. This changes no rate. */
        FAILED,
        SLOW_DOWN,
        SLEEP
    }

    /** Whose limit a report is about, where a resource has a {@linkplain Policy#withParent parent}. */
    public enum Scope {
        SELF,
        PARENT
    }

    /** An upstream's HTTP response. */
    public sealed interface Response permits Received {
        int status();

        /** The headers, with names in lower case. */
        Map<String, String> headers();

        String body();
    }

    private record Received(int status, Map<String, String> headers, String body) implements Response {}

    // Long text is truncated and never fails a report, because the outcome matters more than the rest of the text.
    private static final int MAX_REASON = 200;
    private static final int MAX_MESSAGE = 1000;
    private static final int MAX_HEADER = 1024;
    private static final int MAX_HEADERS_TOTAL = 32 * 1024;

    private static final Report OK = of(Outcome.OK);

    private final @Nullable Outcome outcome;
    private final @Nullable Response response;
    private final ReportOptions options;

    /** The optional settings. They are modified only before the report that holds them is constructed. */
    private static final class ReportOptions {
        @Nullable
        Duration duration;

        @Nullable
        String reason;

        @Nullable
        String message;

        @Nullable
        Long cost;

        @Nullable
        Scope scope;

        Map<String, Long> units = Map.of();

        ReportOptions copy() {
            ReportOptions copy = new ReportOptions();
            copy.duration = duration;
            copy.reason = reason;
            copy.message = message;
            copy.cost = cost;
            copy.scope = scope;
            copy.units = units;
            return copy;
        }
    }

    private Report(@Nullable Outcome outcome, @Nullable Response response, ReportOptions options) {
        this.outcome = outcome;
        this.response = response;
        this.options = options;
    }

    /**
     * A report of this outcome. A sleep with no {@linkplain #withDuration duration} lasts for the
     * {@link Policy#probeInterval}.
     */
    public static Report of(Outcome outcome) {
        return new Report(requireNonNull(outcome), null, new ReportOptions());
    }

    public static Report ok() {
        return OK;
    }

    public static Report failed() {
        return of(Outcome.FAILED);
    }

    /** Reports that the upstream rejected the call for coming too fast. */
    public static Report slowDown() {
        return of(Outcome.SLOW_DOWN);
    }

    /** Reports that the upstream wants no calls for this long. */
    public static Report sleep(Duration duration) {
        return of(Outcome.SLEEP).withDuration(duration);
    }

    /**
     * Reports the upstream's raw response. Only the start of a long body is kept, plus its end if it is an event
     * stream.
     *
     * @param headers each value is a string or a collection of strings, so {@code HttpHeaders.map()} can be passed as
     *     it is
     */
    public static Report response(int status, Map<String, ?> headers, @Nullable String body) {
        Preconditions.between("status", status, 100, 999);
        Map<String, String> flat = flatten(headers);
        String kept = body == null ? "" : BodyExcerpt.shorten(body, flat.getOrDefault("content-type", ""));
        return new Report(null, new Received(status, flat, kept), new ReportOptions());
    }

    /** If the headers are too large in total, the longest are dropped, because rate-limit headers are short. */
    private static Map<String, String> flatten(Map<String, ?> headers) {
        Map<String, String> all = new HashMap<>();
        for (Map.Entry<String, ?> header : headers.entrySet()) {
            // HttpURLConnection lists the status line under a null name.
            String name = Objects.toString(header.getKey(), "").toLowerCase(Locale.ROOT);
            String value = header.getValue() instanceof Collection<?> values
                    ? values.stream().map(String::valueOf).collect(Collectors.joining(", "))
                    : String.valueOf(header.getValue());
            if (!name.isEmpty()) {
                all.merge(name, value, (first, second) -> first + ", " + second);
            }
        }
        all.replaceAll((name, value) -> value.length() > MAX_HEADER ? Preconditions.shorten(value, MAX_HEADER) : value);
        List<Map.Entry<String, String>> shortestFirst = new ArrayList<>(all.entrySet());
        shortestFirst.sort(Comparator.comparingInt(Report::size));
        Map<String, String> kept = new HashMap<>();
        int remaining = MAX_HEADERS_TOTAL;
        for (Map.Entry<String, String> header : shortestFirst) {
            remaining -= size(header);
            if (remaining < 0) {
                break;
            }
            kept.put(header.getKey(), header.getValue());
        }
        return Map.copyOf(kept);
    }

    private static int size(Map.Entry<String, String> header) {
        return header.getKey().length() + header.getValue().length();
    }

    /** Sets how long to sleep, or how long a slow-down lasts before the rate starts to recover. */
    public Report withDuration(Duration duration) {
        if (outcome != Outcome.SLEEP && outcome != Outcome.SLOW_DOWN) {
            throw new IllegalArgumentException("for: applies only to the outcomes \"sleep\" and \"slow-down\"");
        }
        return with(changed ->
                changed.duration = Preconditions.between("for", duration, Duration.ZERO, Preconditions.YEAR));
    }

    /** Sets a short cause, such as the upstream's error code. The resource's state shows it while the mode lasts. */
    public Report withReason(String reason) {
        return with(changed -> changed.reason = Preconditions.shorten(reason, MAX_REASON));
    }

    /** Sets a longer, human-readable explanation, which is shown beside the reason. */
    public Report withMessage(String message) {
        return with(changed -> changed.message = Preconditions.shorten(message, MAX_MESSAGE));
    }

    /** Sets the actual cost of the call. The difference from the request's cost is charged or refunded. */
    public Report withCost(long cost) {
        return with(changed -> changed.cost = Preconditions.between("cost", cost, 0, Preconditions.MAX_AMOUNT));
    }

    /** Sets how much of a unit the call actually used. */
    public Report withUnits(String unit, long amount) {
        return with(changed -> changed.units = Units.with(options.units, unit, amount));
    }

    /**
     * Sets whom a slow-down or a sleep applies to, in place of the policy's {@link Policy#feedback}. A resource without
     * a parent applies it to itself. A cost is settled at every level, whatever the scope.
     */
    public Report withScope(Scope scope) {
        return with(changed -> changed.scope = requireNonNull(scope));
    }

    /** The outcome, which is present exactly when {@link #response()} is empty. */
    public Optional<Outcome> outcome() {
        return Optional.ofNullable(outcome);
    }

    public Optional<Response> response() {
        return Optional.ofNullable(response);
    }

    public Optional<Duration> duration() {
        return Optional.ofNullable(options.duration);
    }

    public Optional<String> reason() {
        return Optional.ofNullable(options.reason);
    }

    public Optional<String> message() {
        return Optional.ofNullable(options.message);
    }

    public OptionalLong cost() {
        return options.cost == null ? OptionalLong.empty() : OptionalLong.of(options.cost);
    }

    public Map<String, Long> units() {
        return options.units;
    }

    public Optional<Scope> scope() {
        return Optional.ofNullable(options.scope);
    }

    private Report with(Consumer<ReportOptions> change) {
        ReportOptions changed = options.copy();
        change.accept(changed);
        return new Report(outcome, response, changed);
    }

    private List<Object> values() {
        return List.of(outcome(), response(), duration(), reason(), message(), cost(), units(), scope());
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other || (other instanceof Report report && values().equals(report.values()));
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    /** Leaves out the response's headers and body, which may hold secrets. */
    @Override
    public String toString() {
        return "Report[" + (response == null ? outcome : "HTTP " + response.status()) + "]";
    }
}
