package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Responses and what they are read as, in a form short enough for a row of a table. */
final class SampleResponses {
    /** Unix time 1805025600, two hours after California's clocks went forward. Its midnight is 19 hours away. */
    static final Instant NOW = Instant.parse("2027-03-14T12:00:00Z");

    private SampleResponses() {}

    /** Headers are written {@code Name: value & Name: value}, and a body has backticks for its double quotes. */
    static Report response(int status, @Nullable String headers, @Nullable String body) {
        Map<String, String> named = new HashMap<>();
        if (headers != null) {
            for (String header : headers.split(" & ", -1)) {
                String[] parts = header.split(": ", 2);
                named.put(parts[0], parts[1]);
            }
        }
        return Report.response(status, named, body == null ? null : body.replace('`', '"'));
    }

    static SignalReading reading(int status, @Nullable String headers, @Nullable String body) {
        return ResponseClassifier.read(response(status, headers, body), NOW);
    }

    static String read(int status, @Nullable String headers, @Nullable String body) {
        return summary(reading(status, headers, body).report());
    }

    /** The length of a sleep that has one, such as {@code PT5M}, and otherwise the outcome. */
    static String summary(Report read) {
        String outcome = read.outcome().orElseThrow().name();
        return outcome.equals("SLEEP") ? read.duration().map(String::valueOf).orElse(outcome) : outcome;
    }
}
