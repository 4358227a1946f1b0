package dev.pulsegate.client;

import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.concurrent.Stages;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Sends the reports on permits. If no server stores a report in time, the call fails, and the report is retried in the
 * background until the client is closed. This is because the caller may be unable to retry, and the permit may hold an
 * in-flight slot until the report arrives.
 */
final class ReportSender {
    private static final Duration RETRY_TIME = Duration.ofHours(1);
    private static final int MAX_RETRYING = 1000;

    private final Transport transport;
    private final Map<RequestTarget, FailoverCall<ApiResponse>> retrying = new ConcurrentHashMap<>();

    ReportSender(Transport transport) {
        this.transport = transport;
    }

    /** A new report on a permit replaces one that is still being retried. */
    CompletionStage<Void> send(ApiRequest report) {
        FailoverCall<ApiResponse> earlier = retrying.remove(report.target());
        if (earlier != null) {
            earlier.result().cancel(false);
        }
        CompletionStage<Void> sent = transport.call(report).whenComplete((done, failure) -> {
            if (failure instanceof RefusedException refused
                    && refused.reason() == Refusal.Reason.UNAVAILABLE
                    && retrying.size() < MAX_RETRYING) {
                retryInBackground(report);
            }
        });
        return Stages.<Void, @Nullable Void>of(sent, done -> null);
    }

    /**
     * Completes when no report to this target is being retried. A report that arrived later would be applied to the
     * next permit with the same id.
     */
    CompletableFuture<?> whenDelivered(RequestTarget target) {
        FailoverCall<ApiResponse> call = retrying.get(target);
        return call == null
                ? CompletableFuture.completedFuture(true)
                : call.result().copy();
    }

    private void retryInBackground(ApiRequest report) {
        FailoverCall<ApiResponse> call = transport.start(report, response -> response, RETRY_TIME);
        retrying.put(report.target(), call);
        var unused = call.result().whenComplete((response, failure) -> retrying.remove(report.target(), call));
    }
}
