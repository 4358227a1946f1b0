package dev.pulsegate.web;

import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.outbound.OutboundCall;
import dev.pulsegate.internal.outbound.OutboundCall.PermittedAttempt;
import dev.pulsegate.internal.outbound.ResponseHead;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One request of a {@link PacedHttpClient}, through all of its attempts. */
final class PacedCall<T> {
    private final OutboundCall call;
    private final BodyHandler<T> handler;
    private final Function<BodyHandler<T>, CompletableFuture<HttpResponse<T>>> sender;
    private final CompletableFuture<HttpResponse<T>> result = Stages.create();

    PacedCall(
            OutboundCall call,
            BodyHandler<T> handler,
            Function<BodyHandler<T>, CompletableFuture<HttpResponse<T>>> sender) {
        this.call = call;
        this.handler = handler;
        this.sender = sender;
    }

    CompletableFuture<HttpResponse<T>> start() {
        var unusedAbandon = result.whenComplete((response, failure) -> call.abandon());
        var unused = call.start().whenComplete((attempt, failure) -> {
            if (failure == null) {
                new SentRequest(attempt).send();
            } else {
                result.completeExceptionally(failure);
            }
        });
        return result;
    }

    private final class SentRequest {
        private final PermittedAttempt attempt;

        /** Completes with whether a retry has replaced this attempt. */
        private volatile CompletionStage<Boolean> superseded = CompletableFuture.completedFuture(false);

        SentRequest(PermittedAttempt attempt) {
            this.attempt = attempt;
        }

        void send() {
            if (!attempt.begin()) {
                return;
            }
            try {
                CompletableFuture<HttpResponse<T>> sent = sender.apply(this::onHead);
                var unusedAbort = result.whenComplete((response, failure) -> sent.cancel(true));
                var unused = sent.whenCompleteAsync(this::onEnd, Stages::run);
            } catch (RuntimeException e) {
                onEnd(null, e);
            }
        }

        private BodySubscriber<T> onHead(ResponseInfo info) {
            ResponseHead head =
                    new ResponseHead(info.statusCode(), info.headers().map()::forEach);
            BodyExcerpt excerpt = attempt.onHead(head);
            CompletableFuture<Boolean> mayBeRejection = attempt.mayBeRejection(head);
            if (!mayBeRejection.getNow(true)) {
                return new TappedBody<>(handler.apply(info), excerpt);
            }
            PeekedBody<T> body = new PeekedBody<>();
            superseded = mayBeRejection
                    .thenComposeAsync(
                            suspect -> suspect ? inspect(head, body) : CompletableFuture.completedFuture(false),
                            Stages::run)
                    .whenComplete((retried, failure) -> {
                        if (failure == null && !retried) {
                            body.release(() -> new TappedBody<>(handler.apply(info), excerpt));
                        } else {
                            body.discard();
                        }
                    });
            return body;
        }

        /** Completes with whether a retry has replaced this attempt. */
        private CompletionStage<Boolean> inspect(ResponseHead head, PeekedBody<T> body) {
            return body.prefix()
                    .thenComposeAsync(prefix -> attempt.inspect(head, prefix), Stages::run)
                    .thenApply(retry -> {
                        retry.ifPresent(next -> new SentRequest(next).send());
                        return retry.isPresent();
                    });
        }

        private void onEnd(@Nullable HttpResponse<T> response, @Nullable Throwable failure) {
            CompletionStage<Boolean> reported =
                    superseded.thenCompose(retried -> attempt.end().thenApply(delivered -> retried));
            var unused = reported.whenComplete((retried, retryFailure) -> {
                if (retryFailure != null) {
                    result.completeExceptionally(retryFailure);
                } else if (!retried && failure != null) {
                    result.completeExceptionally(failure);
                } else if (!retried) {
                    result.complete(response);
                }
            });
        }
    }
}
