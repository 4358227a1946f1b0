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

/** What the upstream said: an outcome, or its raw response for Pulsegate to read. Immutable. */
public final class Report {
    /** What a call showed about the upstream's limit. */
    public enum Outcome {
        OK,
        /** An error unrelated to limits. It changes no rate. */
        FAILED,
        SLOW_DOWN,
        SLEEP
    }

    /** An upstream's HTTP response. */
    public sealed interface Response permits Received {
        int status();

        /** With names in lower case. */
        Map<String, String> headers();

        String body();
    }

    private record Received(int status, Map<String, String> headers, String body) implements Response {}

    // A report is never refused for being wordy: the signal in it matters more than the rest of its text.
    private static final int MAX_REASON = 200;
    private static final int MAX_MESSAGE = 1000;
    private static final int MAX_HEADER = 1024;
    private static final int MAX_HEADERS_TOGETHER = 32 * 1024;

    private static final Report OK = of(Outcome.OK);

    private final @Nullable Outcome outcome;
    private final @Nullable Response response;
    private final ReportOptions options;

    /** What was set beyond outcome or response. Changed only before the report that holds it is made. */
    private static final class ReportOptions {
        @Nullable
        Duration duration;

        @Nullable
        String reason;

        @Nullable
        String message;

        @Nullable
        Long cost;

        Map<String, Long> units = Map.of();

        ReportOptions copy() {
            ReportOptions copy = new ReportOptions();
            copy.duration = duration;
            copy.reason = reason;
            copy.message = message;
            copy.cost = cost;
            copy.units = units;
            return copy;
        }
    }

    private Report(@Nullable Outcome outcome, @Nullable Response response, ReportOptions options) {
        this.outcome = outcome;
        this.response = response;
        this.options = options;
    }

    /** A sleep with no {@linkplain #withDuration duration} lasts for the {@link Policy#probeInterval}. */
    public static Report of(Outcome outcome) {
        return new Report(requireNonNull(outcome), null, new ReportOptions());
    }

    public static Report ok() {
        return OK;
    }

    public static Report failed() {
        return of(Outcome.FAILED);
    }

    /** The upstream refused the call for coming too fast. */
    public static Report slowDown() {
        return of(Outcome.SLOW_DOWN);
    }

    /** The upstream wants no calls for this long. */
    public static Report sleep(Duration duration) {
        return of(Outcome.SLEEP).withDuration(duration);
    }

    /**
     * The upstream's own response. Only the start of a long body is kept, and of an event stream also the end.
     *
     * @param headers each value is a text or a collection of texts, so {@code HttpHeaders.map()} fits as it is
     */
    public static Report response(int status, Map<String, ?> headers, @Nullable String body) {
        Preconditions.between("status", status, 100, 999);
        Map<String, String> flat = flatten(headers);
        String kept = body == null ? "" : BodyExcerpt.shorten(body, flat.getOrDefault("content-type", ""));
        return new Report(null, new Received(status, flat, kept), new ReportOptions());
    }

    /** Signals are short. So if the headers are too much together, the longest are the ones to go. */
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
        int room = MAX_HEADERS_TOGETHER;
        for (Map.Entry<String, String> header : shortestFirst) {
            room -= size(header);
            if (room < 0) {
                break;
            }
            kept.put(header.getKey(), header.getValue());
        }
        return Map.copyOf(kept);
    }

    private static int size(Map.Entry<String, String> header) {
        return header.getKey().length() + header.getValue().length();
    }

    /** How long to sleep, or how long a slow-down holds before the rate starts to recover. */
    public Report withDuration(Duration duration) {
        if (outcome != Outcome.SLEEP && outcome != Outcome.SLOW_DOWN) {
            throw new IllegalArgumentException("for: applies only to the outcomes \"sleep\" and \"slow-down\"");
        }
        return with(changed ->
                changed.duration = Preconditions.between("for", duration, Duration.ZERO, Preconditions.YEAR));
    }

    /** A short cause, such as the upstream's error code, shown in the state while the mode lasts. */
    public Report withReason(String reason) {
        return with(changed -> changed.reason = Preconditions.shorten(reason, MAX_REASON));
    }

    /** A longer explanation for people, shown beside the reason. */
    public Report withMessage(String message) {
        return with(changed -> changed.message = Preconditions.shorten(message, MAX_MESSAGE));
    }

    /** What the call really cost. The difference from the request's cost is charged or given back. */
    public Report withCost(long cost) {
        return with(changed -> changed.cost = Preconditions.between("cost", cost, 0, Preconditions.MAX_AMOUNT));
    }

    /** What the call really spent of a unit. */
    public Report withUnits(String unit, long amount) {
        return with(changed -> changed.units = Units.with(options.units, unit, amount));
    }

    /** Present exactly when {@link #response()} is not. */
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

    private Report with(Consumer<ReportOptions> change) {
        ReportOptions changed = options.copy();
        change.accept(changed);
        return new Report(outcome, response, changed);
    }

    private List<Object> values() {
        return List.of(outcome(), response(), duration(), reason(), message(), cost(), units());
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
