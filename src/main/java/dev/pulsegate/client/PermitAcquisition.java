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
 * One request for a permit over HTTP. If the caller does not receive the permit, it is handed back, but only if this
 * class generated the id. A permit under the caller's own id may have been used by somebody else.
 */
final class PermitAcquisition {
    /** A permit this old is stale: its call would reach the upstream among other calls than it was counted with. */
    private static final Duration STALE_AFTER = Duration.ofSeconds(1);

    private static final Duration CANCEL_GRACE = Duration.ofSeconds(1);

    private record Grant(Permit permit, boolean stale) {
        static Grant read(ApiResponse response) {
            Permit permit = AnswerJson.readPermit(response.json());
            return new Grant(
                    permit,
                    response.sentAt()
                            .filter(permit.grantedAt().plus(STALE_AFTER)::isBefore)
                            .isPresent());
        }
    }

    private final Transport transport;
    private final RequestTarget permits;
    private final Request request;
    private final boolean generatedId;
    private final long waitsUntil;
    private final CompletableFuture<Permit> stage = Stages.create();

    PermitAcquisition(Transport transport, RequestTarget permits, Request request) {
        this.transport = transport;
        this.permits = permits;
        this.request = RequestIds.ensureId(request);
        this.generatedId = request.id().isEmpty();
        this.waitsUntil = System.nanoTime() + request.maxWait().toNanos();
    }

    CompletionStage<Permit> start() {
        CompletableFuture<?> lastReport = transport
                .reports()
                .whenDelivered(permits.then("id", request.id().orElseThrow()).then("report"));
        if (lastReport.isDone()) {
            ask(generatedId);
        } else {
            var unused = lastReport
                    .orTimeout(request.maxWait().toNanos(), TimeUnit.NANOSECONDS)
                    .whenCompleteAsync(
                            (delivered, failure) -> {
                                if (!stage.isDone()) {
                                    ask(generatedId);
                                }
                            },
                            Stages::run);
        }
        return stage;
    }

    private void ask(boolean replaceIfStale) {
        FailoverCall<Grant> call =
                transport.start(ApiRequest.longPoll(permits, this::bodyWithRemainingWait, waitsUntil), Grant::read);
        var unusedCancel = stage.whenComplete((permit, failure) -> {
            if (!call.result().isDone()) {
                cancelRequest(call);
            }
        });
        var unused = call.result()
                .whenCompleteAsync(
                        (grant, failure) -> {
                            if (failure != null) {
                                onRefusal(failure);
                            } else if (replaceIfStale && grant.stale() && call.wasRetried()) {
                                replaceStalePermit();
                            } else if (!stage.complete(grant.permit()) && generatedId) {
                                handBack();
                            }
                        },
                        Stages::run);
    }

    private JsonNode bodyWithRemainingWait() {
        return RequestJson.write(request.withMaxWait(Duration.ofNanos(Math.max(0, waitsUntil - System.nanoTime()))));
    }

    /** The cancellation may overtake the request, so the call waits a moment for a permit that it must hand back. */
    private void cancelRequest(FailoverCall<Grant> call) {
        if (generatedId) {
            call.stopRetrying(CANCEL_GRACE);
            handBack();
        } else {
            call.result().cancel(false);
        }
    }

    private void onRefusal(Throwable failure) {
        boolean unanswered =
                failure instanceof RefusedException refused && refused.reason() == Refusal.Reason.UNAVAILABLE;
        if (!stage.completeExceptionally(failure) && generatedId && unanswered) {
            handBack();
        }
    }

    private void replaceStalePermit() {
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
                ApiRequest.repeatable("DELETE", permits.then("id", request.id().orElseThrow())), response -> response);
    }
}
