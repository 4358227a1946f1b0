package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.value.CallResult;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.Reports;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Classifies a response by the first rule that matches it. No header or body makes it throw. */
public final class ResponseClassifier {
    /**
     * @param result what became of a call whose response the rule matches
     * @param untilReset whether its sleep is inferred, and not asked for
     */
    private record Rule(
            Function<UpstreamResponse, Optional<Report>> reader,
            Function<UpstreamResponse, CallResult> result,
            boolean untilReset) {}

    /** The only rules that can match a success with no error inside, which most responses are. */
    private static final List<Rule> BEFORE_THE_NEXT_CALL = List.of(
            new Rule(RetryAfterRules::backoff, ResponseClassifier::resultDespiteWait, false),
            new Rule(SpentWindowRules::retryAfter, ResponseClassifier::resultDespiteWait, false),
            new Rule(SpentWindowRules::untilReset, ResponseClassifier::resultDespiteWait, true));

    /** A time that the upstream states outranks one that is inferred, and any time outranks a mere "too fast". */
    private static final List<Rule> RULES = Stream.of(
                    List.of(
                            rule(NotRateLimitRules::read, CallResult.FAILED),
                            rule(RetryAfterRules::azureDayLongWait, CallResult.REJECTED),
                            rule(RetryAfterRules::inHeaders, CallResult.REJECTED),
                            // Gemini suggests a delay of seconds even when the day's quota is gone.
                            rule(QuotaRules::googleDaily, CallResult.REJECTED),
                            rule(RetryAfterRules::inBody, CallResult.REJECTED),
                            rule(QuotaRules::outOfCredit, CallResult.REJECTED)),
                    BEFORE_THE_NEXT_CALL,
                    List.of(
                            rule(ThrottlingRules::secondaryLimit, CallResult.REJECTED),
                            rule(QuotaRules::longQuotaWithNoEnd, CallResult.REJECTED),
                            rule(ThrottlingRules::tooFast, CallResult.REJECTED),
                            rule(SpentWindowRules::forbidden, CallResult.REJECTED),
                            rule(ThrottlingRules::overloaded, CallResult.WEAK_ERROR)))
            .flatMap(List::stream)
            .toList();

    private ResponseClassifier() {}

    private static Rule rule(Function<UpstreamResponse, Optional<Report>> reader, CallResult result) {
        return new Rule(reader, response -> result, false);
    }

    /** Classifies by the built-in rules alone. */
    public static SignalReading read(Report report, Instant now) {
        return read(report, List.of(), now);
    }

    /** Classifies by a policy's rules, and then by the built-in ones. A report that already has an outcome keeps it. */
    public static SignalReading read(Report report, List<Signal> rules, Instant now) {
        if (report.response().isEmpty()) {
            return new SignalReading(report, resultOf(report), Optional.empty(), false, List.of());
        }
        UpstreamResponse response = new UpstreamResponse(report.response().get(), now);
        Optional<Report> byUser = PolicySignalRules.read(rules, response);
        if (byUser.isPresent()) {
            return reading(report, response, byUser.get(), resultOf(byUser.get()), false);
        }
        for (Rule rule : response.hasError() ? RULES : BEFORE_THE_NEXT_CALL) {
            Optional<Report> found = rule.reader().apply(response);
            if (found.isPresent()) {
                Report read =
                        response.error().message().map(found.get()::withMessage).orElse(found.get());
                return reading(report, response, read, rule.result().apply(response), rule.untilReset());
            }
        }
        // The messages of other errors are not passed on: some quote the caller's key or data.
        Report plain = response.report(response.failed() ? Report.Outcome.FAILED : Report.Outcome.OK, "");
        return reading(report, response, plain, resultOf(plain), false);
    }

    /** Replaces a response with an outcome if a policy's rule matches it, so that another resource obeys it too. */
    public static Report applyPolicyRules(Report report, List<Signal> rules, Instant now) {
        return report.response()
                .filter(response -> !rules.isEmpty())
                .flatMap(response -> PolicySignalRules.read(rules, new UpstreamResponse(response, now)))
                .map(read -> Reports.withAllOf(report, read))
                .orElse(report);
    }

    private static SignalReading reading(
            Report original, UpstreamResponse response, Report read, CallResult result, boolean untilReset) {
        Report worded = Reports.withWordsOf(original, read);
        Optional<String> unit = result == CallResult.REJECTED ? ExceededUnit.of(response) : Optional.empty();
        List<LimitStatement> statements = StatementValidator.of(response);
        boolean ofOneObject =
                !statements.isEmpty() && NotRateLimitRules.read(response).isPresent();
        return new SignalReading(worded, result, unit, untilReset, ofOneObject ? List.of() : statements);
    }

    private static CallResult resultOf(Report read) {
        return switch (read.outcome().orElseThrow()) {
            case OK -> CallResult.ACCEPTED;
            case FAILED -> CallResult.FAILED;
            case SLOW_DOWN, SLEEP -> CallResult.REJECTED;
        };
    }

    /** The wait is for the next call. This one may have gone through, or have failed for a reason of its own. */
    private static CallResult resultDespiteWait(UpstreamResponse response) {
        if (response.status() == 403 || ThrottlingRules.cause(response).isPresent()) {
            return CallResult.REJECTED;
        }
        return response.failed() ? CallResult.FAILED : CallResult.ACCEPTED;
    }
}
