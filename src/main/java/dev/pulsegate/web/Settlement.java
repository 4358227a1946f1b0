package dev.pulsegate.web;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;

/** Charges or refunds the difference between what one request has been charged and its final cost. */
final class Settlement {
    private static final String CONSEQUENCE = "a request's final cost was not settled";

    private final Throttle throttle;
    private final Check check;
    private final ToLongFunction<FinishedVisit> finalCost;
    private final Duration deadline;
    private final FailureCounter failures;
    private long charged;

    Settlement(
            Throttle throttle,
            Check check,
            ToLongFunction<FinishedVisit> finalCost,
            Duration deadline,
            FailureCounter failures) {
        this.throttle = throttle;
        this.check = check;
        this.finalCost = finalCost;
        this.deadline = deadline;
        this.failures = failures;
        this.charged = check.cost();
    }

    long estimate() {
        return check.cost();
    }

    /**
     * Settles what has changed since the last call. The future completes by the deadline, and never fails.
     *
     * @param failed whether the application failed. Nothing is then refunded, as the caller may have caused that.
     */
    synchronized CompletableFuture<Void> settle(FinishedVisit visit, boolean failed) {
        CompletableFuture<Void> settled;
        try {
            long cost = GuardFunctionException.cost("withFinalCost", () -> finalCost.applyAsLong(visit));
            settled = changeTo(Math.min(Math.max(cost, failed ? estimate() : 0), Preconditions.MAX_AMOUNT));
        } catch (RuntimeException e) {
            settled = CompletableFuture.failedFuture(e);
        }
        return settled.exceptionally(failure -> {
            failures.record(CONSEQUENCE, failure);
            return null;
        });
    }

    /** A change that gets no answer may still have been made, so it is never repeated. */
    private CompletableFuture<Void> changeTo(long cost) {
        long difference = cost - charged;
        if (difference == 0) {
            return CompletableFuture.completedFuture(null);
        }
        charged = cost;
        Check change = check.withCost(Math.abs(difference));
        CompletionStage<Verdict> answer = difference > 0 ? throttle.chargeAsync(change) : throttle.refundAsync(change);
        return answer.toCompletableFuture().thenRun(() -> {}).orTimeout(deadline.toNanos(), TimeUnit.NANOSECONDS);
    }
}
