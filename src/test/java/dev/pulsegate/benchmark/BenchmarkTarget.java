package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;

import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import java.util.concurrent.CompletionStage;

/** A rate limiter under test. The number identifies the call, and chooses the key. */
interface BenchmarkTarget {
    CompletionStage<?> call(int number);

    /** Each call gets a permit and reports it. */
    static BenchmarkTarget permitsOf(Resource resource) {
        return number -> resource.acquireAsync(ofMinutes(1))
                .thenCompose(permit -> resource.reportAsync(permit, Report.ok()).thenApply(done -> permit));
    }
}
