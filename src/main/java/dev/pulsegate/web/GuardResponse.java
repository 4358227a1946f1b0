package dev.pulsegate.web;

import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.util.Map;
import java.util.Optional;

/**
 * A guard's decision on a request. It holds the headers to add and, if the request is refused, the whole response.
 *
 * @param settlement present if the request was charged an estimate, which its final cost is to replace
 */
record GuardResponse(
        Optional<Verdict> verdict,
        int status,
        Map<String, String> headers,
        String contentType,
        String body,
        Optional<Settlement> settlement) {
    static final String PROBLEM = "application/problem+json";
    private static final int GO_AHEAD = 200;
    static final GuardResponse UNCOUNTED =
            new GuardResponse(Optional.empty(), GO_AHEAD, Map.of(), "", "", Optional.empty());

    static GuardResponse allowed(Verdict verdict, Optional<Settlement> settlement) {
        return new GuardResponse(Optional.of(verdict), GO_AHEAD, verdict.headers(), "", "", settlement);
    }

    static GuardResponse refused(Verdict verdict, String contentType, String body) {
        return new GuardResponse(
                Optional.of(verdict),
                VerdictRecord.status(verdict),
                verdict.headers(),
                contentType,
                body,
                Optional.empty());
    }

    /** The response does not reveal the cause, which is internal to the application. */
    static GuardResponse failed(Refusal.Reason reason) {
        return switch (reason) {
            case UNAVAILABLE ->
                failed(503, Map.of("Retry-After", "1"), "Service Unavailable", "the rate limit cannot be checked now");
            case COST_TOO_HIGH ->
                failed(422, "Unprocessable Content", "the request costs more than the limit can ever allow");
            default -> misconfigured();
        };
    }

    static GuardResponse misconfigured() {
        return failed(500, "Internal Server Error", "the rate limit is not set up for this request");
    }

    static GuardResponse failed(int status, String title, String detail) {
        return failed(status, Map.of(), title, detail);
    }

    private static GuardResponse failed(int status, Map<String, String> headers, String title, String detail) {
        return new GuardResponse(
                Optional.empty(), status, headers, PROBLEM, problem(status, title, detail), Optional.empty());
    }

    static String problemOf(Verdict verdict) {
        int status = VerdictRecord.status(verdict);
        String wait = verdict.retryAfter().isZero()
                ? ""
                : "; try again in " + Durations.wholeSeconds(verdict.retryAfter()) + " s";
        return status == 403
                ? problem(status, "Forbidden", "you are blocked" + wait)
                : problem(status, "Too Many Requests", "the rate limit is used up" + wait);
    }

    private static String problem(int status, String title, String detail) {
        return Json.object()
                        .put("type", "about:blank")
                        .put("title", title)
                        .put("status", status)
                        .put("detail", detail) + "\n";
    }

    boolean goesAhead() {
        return status == GO_AHEAD;
    }
}
