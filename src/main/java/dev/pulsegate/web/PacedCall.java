package dev.pulsegate.web;

import dev.pulsegate.Permit;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One request of a {@link PacedHttpClient}, through all of its attempts. */
final class PacedCall<T> {
    private static final Logger LOG = LoggerFactory.getLogger(PacedHttpClient.class);

    private final Resource resource;
    private final SignalCache signals;
    private final Request request;
    private final String method;
    private final BodyHandler<T> handler;
    private final Function<BodyHandler<T>, CompletableFuture<HttpResponse<T>>> sender;
    private final CompletableFuture<HttpResponse<T>> result = Stages.create();

    PacedCall(
            Resource resource,
            SignalCache signals,
            Request request,
            String method,
            BodyHandler<T> handler,
            Function<BodyHandler<T>, CompletableFuture<HttpResponse<T>>> sender) {
        this.resource = resource;
        this.signals = signals;
        this.request = request;
        this.method = method;
        this.handler = handler;
        this.sender = sender;
    }

    CompletableFuture<HttpResponse<T>> start(int retries) {
        var unused = acquire().whenComplete((permit, failure) -> {
            if (failure == null) {
                new SentRequest(permit, retries).send();
            } else {
                result.completeExceptionally(failure);
            }
        });
        return result;
    }

    private CompletableFuture<Permit> acquire() {
        CompletableFuture<Permit> permit = resource.acquireAsync(request).toCompletableFuture();
        var unused = result.whenComplete((response, failure) -> permit.cancel(false));
        return permit;
    }

    /** Ends with whether the report arrived. One that did not must not cost the caller the response. */
    private CompletionStage<Boolean> report(Permit permit, Report report) {
        return resource.reportAsync(permit, report).handle((done, failure) -> {
            if (failure != null) {
                LOG.warn("{}: {} was not delivered: {}", resource.name(), report, failure.getMessage());
            }
            return failure == null;
        });
    }

    private final class SentRequest {
        private final Permit permit;
        private final int retriesLeft;

        /** Asked for once the permit shows that the resource exists, and read while the request is under way. */
        private final CompletableFuture<List<Signal>> rules = signals.get();

        /** What is left to report when the exchange has ended. Null once the response has been reported. */
        private volatile @Nullable Supplier<Report> atEnd = Report::failed;
        /** Ends, once that is known, with whether another attempt has taken over. */
        private volatile CompletionStage<Boolean> replaced = CompletableFuture.completedFuture(false);

        SentRequest(Permit permit, int retriesLeft) {
            this.permit = permit;
            this.retriesLeft = retriesLeft;
        }

        void send() {
            if (result.isDone()) {
                var unused = resource.cancelAsync(permit.id());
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

        private BodySubscriber<T> onHead(ResponseInfo head) {
            BodyExcerpt excerpt = UpstreamResponseRules.excerptFor(head);
            atEnd = () -> UpstreamResponseRules.reportOfSuccess(head, excerpt.text(), rules.join());
            if (rules.isDone() && !UpstreamResponseRules.mayBeARefusal(head, rules.join())) {
                return new TappedBody<>(handler.apply(head), excerpt);
            }
            PeekedBody<T> body = new PeekedBody<>();
            replaced = rules.thenComposeAsync(known -> judge(head, body, known), Stages::run)
                    .whenComplete((retried, failure) -> {
                        if (failure == null && !retried) {
                            body.release(() -> new TappedBody<>(handler.apply(head), excerpt));
                        } else {
                            body.discard();
                        }
                    });
            return body;
        }

        /** An error or a refusal is reported at once. Ends with whether another attempt has taken over. */
        private CompletionStage<Boolean> judge(ResponseInfo head, PeekedBody<T> body, List<Signal> known) {
            if (!UpstreamResponseRules.mayBeARefusal(head, known)) {
                return CompletableFuture.completedFuture(false);
            }
            return body.start()
                    .thenComposeAsync(
                            start -> {
                                Report report = UpstreamResponseRules.report(head, start);
                                if (head.statusCode() < 400
                                        && UpstreamResponseRules.refusingRule(report, known)
                                                .isEmpty()) {
                                    return CompletableFuture.completedFuture(false);
                                }
                                atEnd = null;
                                return retryAfter(report, UpstreamResponseRules.isWorthRetrying(method, report, known));
                            },
                            Stages::run);
        }

        /** A retry waits in a line that knows of the refusal, or it would go out at once. */
        private CompletionStage<Boolean> retryAfter(Report report, boolean worthRetrying) {
            return report(permit, report).thenCompose(delivered -> {
                if (!delivered || retriesLeft == 0 || result.isDone() || !worthRetrying) {
                    return CompletableFuture.completedFuture(false);
                }
                return acquire().handle((next, refused) -> {
                    if (refused == null) {
                        new SentRequest(next, retriesLeft - 1).send();
                    }
                    return refused == null;
                });
            });
        }

        /** A success is reported only now, so that it counts as in flight while its body is read. */
        private void onEnd(@Nullable HttpResponse<T> response, @Nullable Throwable failure) {
            CompletionStage<Boolean> takenOver = replaced.thenCompose(retried -> {
                Supplier<Report> left = atEnd;
                return left == null
                        ? CompletableFuture.completedFuture(retried)
                        : report(permit, left.get()).thenApply(delivered -> false);
            });
            var unused = takenOver.whenComplete((retried, broken) -> {
                if (broken != null) {
                    result.completeExceptionally(broken);
                } else if (!retried && failure != null) {
                    result.completeExceptionally(failure);
                } else if (!retried) {
                    result.complete(response);
                }
            });
        }
    }
}
