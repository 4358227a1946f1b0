package dev.pulsegate.internal.signal;

import dev.pulsegate.Report;
import dev.pulsegate.internal.value.CallResult;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Reads a response by the first rule that knows it. No header or body makes it throw. */
public final class Signals {
    /** A time that the upstream states outranks one that is inferred, and any time outranks a mere "too fast". */
    private static final List<Function<Reply, Optional<Report>>> RULES = List.of(
            Throttling::lookalike,
            RetryAfter::inHeaders,
            // Gemini suggests a delay of seconds even when the day's quota is gone.
            Quotas::googleDaily,
            RetryAfter::inBody,
            Quotas::stopped,
            Windows::spent,
            Throttling::secondaryLimit,
            Throttling::tooFast);

    private Signals() {}

    public static Reading read(Report report, Instant now) {
        Report read = withOutcome(report, now);
        boolean succeeded =
                report.response().filter(response -> response.status() < 400).isPresent();
        CallResult result = switch (read.outcome().orElseThrow()) {
            case OK -> CallResult.ACCEPTED;
            case FAILED -> CallResult.FAILED;
            case SLOW_DOWN -> CallResult.REFUSED;
            case SLEEP -> succeeded ? CallResult.ACCEPTED : CallResult.REFUSED;
        };
        return new Reading(read, result, Optional.empty(), false, List.of());
    }

    private static Report withOutcome(Report report, Instant now) {
        if (report.response().isEmpty()) {
            return report;
        }
        Reply reply = new Reply(report.response().get(), now);
        Report read = byRules(reply);
        read = report.reason().map(read::withReason).orElse(read);
        return report.message().map(read::withMessage).orElse(read);
    }

    private static Report byRules(Reply reply) {
        for (Function<Reply, Optional<Report>> rule : RULES) {
            Optional<Report> read = rule.apply(reply);
            if (read.isPresent()) {
                return reply.error().message().map(read.get()::withMessage).orElse(read.get());
            }
        }
        // The messages of other errors are not passed on: some quote the caller's key or data.
        return reply.report(reply.failed() ? Report.Outcome.FAILED : Report.Outcome.OK, "");
    }
}
