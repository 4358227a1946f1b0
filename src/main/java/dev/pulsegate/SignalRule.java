package dev.pulsegate;

import java.util.Optional;

/** An application's own rule for classifying an upstream's responses. See {@link Resource#withSignalRule}. */
@FunctionalInterface
public interface SignalRule {
    /**
     * Returns what the response means, as a report with an outcome. An empty result passes the response to the next
     * rule, and finally to Pulsegate's own rules.
     */
    Optional<Report> read(Report.Response response);
}
