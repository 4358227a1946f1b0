package dev.pulsegate.internal.outbound;

import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.core.signal.PolicySignalRules;
import dev.pulsegate.internal.core.signal.ResponseClassifier;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** The status and headers of an upstream's response. It decides how the response is reported. */
public final class ResponseHead {
    private final int status;
    private final Map<String, List<String>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

    /** Takes the headers' {@code forEach}, which is all that the clients' classes of headers have in common. */
    public ResponseHead(int status, Consumer<BiConsumer<String, List<String>>> forEachHeader) {
        this.status = status;
        forEachHeader.accept(headers::put);
        headers.remove("Set-Cookie");
    }

    BodyExcerpt newExcerpt() {
        return new BodyExcerpt(header("Content-Type"), header("Content-Encoding"));
    }

    private String header(String name) {
        return headers.getOrDefault(name, List.of()).stream().findFirst().orElse("");
    }

    public Report report(byte[] bodyPrefix) {
        BodyExcerpt excerpt = newExcerpt();
        excerpt.add(ByteBuffer.wrap(bodyPrefix));
        return report(excerpt.text());
    }

    /** A status that is not valid HTTP is passed to the caller, and says nothing about a limit. */
    public Report report(String body) {
        return status < 100 || status > 999 ? Report.failed() : Report.response(status, headers, body);
    }

    /** The body of a success is the caller's data, so it is reported only if it changes the classification. */
    Report reportOfSuccess(String body, List<Signal> rules) {
        Report withoutBody = report("");
        Report withBody = report(body);
        Instant now = Instant.now();
        return ResponseClassifier.read(withBody, rules, now).equals(ResponseClassifier.read(withoutBody, rules, now))
                ? withoutBody
                : withBody;
    }

    /** Whether the response must be held back from the caller until the start of its body has been read. */
    boolean mayBeRejection(List<Signal> rules) {
        return status >= 400
                || (!rules.isEmpty()
                        && report("")
                                .response()
                                .filter(response -> PolicySignalRules.mayReject(rules, response))
                                .isPresent());
    }

    /** Whether a report of this response is of an error, or of a success that one of the rules calls a rejection. */
    boolean isFailure(Report report, List<Signal> rules) {
        return status >= 400
                || report.response()
                        .flatMap(response -> PolicySignalRules.rejectingRule(rules, response))
                        .isPresent();
    }
}
