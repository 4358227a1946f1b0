package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A rule in a {@link Policy} that says what an upstream's response means. It matches a response that meets all of its
 * conditions, and a policy requires it to have at least one. Immutable; each method that makes one throws
 * {@link IllegalArgumentException} for a value out of range.
 *
 * <pre>{@code
 * Signal.of(Report.Outcome.SLOW_DOWN).withStatus(200).withBody("BUSY")
 * }</pre>
 */
public final class Signal {
    /** This keeps all the rules of a policy small compared with its largest payload. */
    private static final int MAX_TEXT = 200;

    private static final Pattern HEADER_NAME = Pattern.compile("[\\w!#$%&'*+.^`|~-]+");

    private final Report.Outcome outcome;
    private final Optional<Duration> duration;
    private final OptionalInt status;
    private final Optional<String> header;
    private final Optional<String> body;

    private Signal(
            Report.Outcome outcome,
            Optional<Duration> duration,
            OptionalInt status,
            Optional<String> header,
            Optional<String> body) {
        this.outcome = outcome;
        this.duration = duration;
        this.status = status;
        this.header = header;
        this.body = body;
    }

    /** A rule that classifies a response as this outcome. It has no condition yet. */
    public static Signal of(Report.Outcome outcome) {
        return new Signal(
                requireNonNull(outcome), Optional.empty(), OptionalInt.empty(), Optional.empty(), Optional.empty());
    }

    /** The response must have this status. */
    public Signal withStatus(int status) {
        Preconditions.between("status", status, 100, 999);
        return new Signal(outcome, duration, OptionalInt.of(status), header, body);
    }

    /**
     * The response must have this header. With {@code "name: text"}, its value must also contain the text. Both are
     * compared ignoring case. The argument may have up to 200 characters.
     */
    public Signal withHeader(String header) {
        String[] parts = checkText("header", header).split(":", 2);
        String name = parts[0].strip().toLowerCase(Locale.ROOT);
        String text = parts.length == 1 ? "" : parts[1].strip();
        if (!HEADER_NAME.matcher(name).matches() || !Preconditions.oneLine(text).equals(text)) {
            throw Preconditions.invalid(
                    "header", Preconditions.quote(header), "must be a header's name, or \"name: text\"");
        }
        String tidy = checkText("header", text.isEmpty() ? name : name + ": " + text);
        return new Signal(outcome, duration, status, Optional.of(tidy), body);
    }

    /** The part of the body that a {@link Report} keeps must contain exactly this text, of up to 200 characters. */
    public Signal withBody(String text) {
        return new Signal(outcome, duration, status, header, Optional.of(checkText("body", text)));
    }

    /** Sets how long a sleep lasts. Without it, the sleep lasts as long as the response asks, or has no known end. */
    public Signal withDuration(Duration duration) {
        if (outcome != Report.Outcome.SLEEP) {
            throw Preconditions.invalid("for", Durations.format(duration), "applies only to the outcome \"sleep\"");
        }
        Preconditions.between("for", duration, Duration.ofMillis(1), Preconditions.YEAR);
        return new Signal(outcome, Optional.of(duration), status, header, body);
    }

    private static String checkText(String field, String text) {
        if (text.isBlank() || text.length() > MAX_TEXT) {
            throw Preconditions.invalid(
                    field, Preconditions.quote(text), "must have 1 to " + MAX_TEXT + " characters, not all blank");
        }
        return Preconditions.wellFormed(text);
    }

    public Report.Outcome outcome() {
        return outcome;
    }

    public Optional<Duration> duration() {
        return duration;
    }

    public OptionalInt status() {
        return status;
    }

    /** The header condition, as {@code "name"} or {@code "name: text"}, with the name in lower case. */
    public Optional<String> header() {
        return header;
    }

    public Optional<String> body() {
        return body;
    }

    private List<Object> values() {
        return List.of(outcome, duration, status, header, body);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other || (other instanceof Signal signal && values().equals(signal.values()));
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "Signal[" + outcome
                + duration.map(length -> " for " + Durations.format(length)).orElse("")
                + (status.isPresent() ? ", status " + status.getAsInt() : "")
                + header.map(text -> ", header " + Preconditions.quote(text)).orElse("")
                + body.map(text -> ", body " + Preconditions.quote(text)).orElse("")
                + "]";
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
