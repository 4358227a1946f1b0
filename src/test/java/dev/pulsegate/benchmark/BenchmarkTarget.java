package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;

import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.Causes;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;

/** A rate limiter under test. The number identifies the call, and chooses the key. */
interface BenchmarkTarget {
    CompletionStage<?> call(int number);

    /** Each call is made again, after the time that a refusal gives, until it succeeds. */
    default BenchmarkTarget retryingRefusals() {
        return number -> call(number).<Object>thenApply(answer -> answer).exceptionallyCompose(failure -> {
            Duration pause =
                    Causes.find(failure, RefusedException.class).orElseThrow().retryAfter();
            return new CompletableFuture<Integer>()
                    .completeOnTimeout(number, pause.toNanos(), TimeUnit.NANOSECONDS)
                    .thenCompose(again -> retryingRefusals().call(again).thenApply(answer -> answer));
        });
    }

    /** Each call gets a permit and reports it. */
    static BenchmarkTarget permitsOf(Resource resource) {
        return number -> resource.acquireAsync(ofMinutes(1))
                .thenCompose(permit -> resource.reportAsync(permit, Report.ok()).thenApply(done -> permit));
    }
}
