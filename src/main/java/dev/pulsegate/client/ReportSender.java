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
 * Sends the reports on permits. One that no server has stored in time fails, and goes on being sent in the background
 * until the client is closed. Its caller may be unable to try again, and the permit may hold a slot until it arrives.
 */
final class ReportSender {
    private static final Duration REPEATED_FOR = Duration.ofHours(1);
    private static final int MOST_REPEATED = 1000;

    private final Transport transport;
    private final Map<RequestTarget, FailoverCall<ApiResponse>> repeated = new ConcurrentHashMap<>();

    ReportSender(Transport transport) {
        this.transport = transport;
    }

    /** A new report on a permit takes the place of one that is still being repeated. */
    CompletionStage<Void> send(ApiRequest report) {
        FailoverCall<ApiResponse> earlier = repeated.remove(report.target());
        if (earlier != null) {
            earlier.result().cancel(false);
        }
        CompletionStage<Void> sent = transport.call(report).whenComplete((done, failure) -> {
            if (failure instanceof RefusedException refused
                    && refused.reason() == Refusal.Reason.UNAVAILABLE
                    && repeated.size() < MOST_REPEATED) {
                repeat(report);
            }
        });
        return Stages.<Void, @Nullable Void>of(sent, done -> null);
    }

    /**
     * Ends when no report is being repeated at this target. One that came later would be taken for the next permit's.
     */
    CompletableFuture<?> whenDelivered(RequestTarget target) {
        FailoverCall<ApiResponse> exchange = repeated.get(target);
        return exchange == null
                ? CompletableFuture.completedFuture(true)
                : exchange.result().copy();
    }

    private void repeat(ApiRequest report) {
        FailoverCall<ApiResponse> exchange = transport.start(report, reply -> reply, REPEATED_FOR);
        repeated.put(report.target(), exchange);
        var unused = exchange.result().whenComplete((reply, failure) -> repeated.remove(report.target(), exchange));
    }
}
