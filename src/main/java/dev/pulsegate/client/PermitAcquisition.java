package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.RequestJson;
import dev.pulsegate.internal.common.value.RequestIds;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;

/**
 * One request for a permit. A permit that its caller does not get is handed back, but only under an id that was made up
 * here: under the caller's own id, somebody may have used it.
 */
final class PermitAcquisition {
    /** A call made this long after its grant would fall among other calls than those it was counted with. */
    private static final Duration STALE = Duration.ofSeconds(1);

    private static final Duration LEAVES_WITHIN = Duration.ofSeconds(1);

    private record Grant(Permit permit, boolean stale) {
        static Grant read(ApiResponse reply) {
            Permit permit = AnswerJson.readPermit(reply.json());
            return new Grant(
                    permit,
                    reply.sentAt()
                            .filter(permit.grantedAt().plus(STALE)::isBefore)
                            .isPresent());
        }
    }

    private final Transport transport;
    private final RequestTarget permits;
    private final Request request;
    private final boolean madeUpId;
    private final long waitsUntil;
    private final CompletableFuture<Permit> stage = Stages.create();

    PermitAcquisition(Transport transport, RequestTarget permits, Request request) {
        this.transport = transport;
        this.permits = permits;
        this.request = RequestIds.identified(request);
        this.madeUpId = request.id().isEmpty();
        this.waitsUntil = System.nanoTime() + request.maxWait().toNanos();
    }

    CompletionStage<Permit> start() {
        CompletableFuture<?> lastReport = transport
                .reports()
                .whenDelivered(permits.then(request.id().orElseThrow()).then("report"));
        if (lastReport.isDone()) {
            ask(madeUpId);
        } else {
            var unused = lastReport
                    .orTimeout(request.maxWait().toNanos(), TimeUnit.NANOSECONDS)
                    .whenCompleteAsync(
                            (delivered, failure) -> {
                                if (!stage.isDone()) {
                                    ask(madeUpId);
                                }
                            },
                            Stages::run);
        }
        return stage;
    }

    private void ask(boolean replaceIfStale) {
        FailoverCall<Grant> exchange =
                transport.start(ApiRequest.held(permits, this::remainder, waitsUntil), Grant::read);
        var unusedLeaving = stage.whenComplete((permit, failure) -> {
            if (!exchange.result().isDone()) {
                leave(exchange);
            }
        });
        var unused = exchange.result()
                .whenCompleteAsync(
                        (grant, failure) -> {
                            if (failure != null) {
                                onRefusal(failure);
                            } else if (replaceIfStale && grant.stale() && exchange.wasRepeated()) {
                                replace();
                            } else if (!stage.complete(grant.permit()) && madeUpId) {
                                handBack();
                            }
                        },
                        Stages::run);
    }

    private JsonNode remainder() {
        return RequestJson.write(request.withMaxWait(Duration.ofNanos(Math.max(0, waitsUntil - System.nanoTime()))));
    }

    /** The cancellation may overtake the request, so the request is heard out for a moment. */
    private void leave(FailoverCall<Grant> exchange) {
        if (madeUpId) {
            exchange.windUp(LEAVES_WITHIN);
            handBack();
        } else {
            exchange.result().cancel(false);
        }
    }

    private void onRefusal(Throwable failure) {
        boolean unanswered =
                failure instanceof RefusedException refused && refused.reason() == Refusal.Reason.UNAVAILABLE;
        if (!stage.completeExceptionally(failure) && madeUpId && unanswered) {
            handBack();
        }
    }

    private void replace() {
        var unused = handBack()
                .result()
                .whenCompleteAsync(
                        (done, failure) -> {
                            if (failure != null) {
                                stage.completeExceptionally(failure);
                            } else if (!stage.isDone()) {
                                ask(false);
                            }
                        },
                        Stages::run);
    }

    private FailoverCall<ApiResponse> handBack() {
        return transport.start(
                ApiRequest.repeatable("DELETE", permits.then(request.id().orElseThrow())), reply -> reply);
    }
}
