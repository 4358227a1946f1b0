package dev.pulsegate.internal.outbound;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.pulsegate.Permit;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.core.signal.ResendRules;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The permits and reports of one HTTP call, through all of its attempts. The client's adapter does the sending. For
 * each attempt it calls {@code begin}, {@code onHead}, {@code inspect} if the response may be a rejection, and
 * {@code end}.
 */
public final class OutboundCall {
    /** How long the start of a body is awaited. A slow body must not delay its report, nor a caller who streams it. */
    public static final Duration PREFIX_TIMEOUT = Duration.ofSeconds(1);

    private final Resource resource;
    private final SignalCache signals;
    private final Request request;
    private final String method;
    private final int retries;
    private final CompletableFuture<@Nullable Void> abandoned = new CompletableFuture<>();

    OutboundCall(Resource resource, SignalCache signals, Request request, String method, int retries) {
        this.resource = resource;
        this.signals = signals;
        this.request = request;
        this.method = method;
        this.retries = retries;
    }

    /** Waits in line for the first attempt. Fails if its permit is refused. */
    public CompletableFuture<PermittedAttempt> start() {
        return acquire(retries);
    }

    /** Leaves the line, and hands back the permit of an attempt that has not begun. No attempt follows. */
    public void abandon() {
        abandoned.complete(null);
    }

    private CompletableFuture<PermittedAttempt> acquire(int retriesLeft) {
        CompletableFuture<Permit> asked = resource.acquireAsync(request).toCompletableFuture();
        CompletableFuture<PermittedAttempt> granted = Stages.create();
        var unusedLeave = abandoned.thenRun(() -> asked.cancel(false));
        var unused = asked.whenComplete((permit, failure) -> {
            if (failure != null) {
                granted.completeExceptionally(failure);
                return;
            }
            PermittedAttempt attempt = new PermittedAttempt(permit, retriesLeft);
            var unusedHandBack = abandoned.thenRun(attempt::handBackIfUnused);
            granted.complete(attempt);
        });
        return granted;
    }

    /** One sending of the request, under a permit of its own. */
    public final class PermittedAttempt {
        private final Permit permit;
        private final int retriesLeft;
        private final AtomicBoolean unused = new AtomicBoolean(true);
        private final AtomicBoolean unreported = new AtomicBoolean(true);

        /** The rules are fetched once the permit shows that the resource exists, while the request is in progress. */
        private final CompletableFuture<List<Signal>> rules = signals.get();

        private volatile Supplier<Report> finalReport = Report::failed;

        private PermittedAttempt(Permit permit, int retriesLeft) {
            this.permit = permit;
            this.retriesLeft = retriesLeft;
        }

        /** Whether the request may be sent, which it may not if the call was abandoned. */
        public boolean begin() {
            return unused.getAndSet(false);
        }

        private void handBackIfUnused() {
            if (unused.getAndSet(false)) {
                var unusedStage = resource.cancelAsync(permit.id());
            }
        }

        /** Returns the excerpt to which the adapter adds the body as the caller reads it. */
        public BodyExcerpt onHead(ResponseHead head) {
            BodyExcerpt excerpt = head.newExcerpt();
            finalReport = () -> head.reportOfSuccess(excerpt.text(), rules.join());
            return excerpt;
        }

        /** Whether the response must be held back and inspected. As a rule this is known at once. Never fails. */
        public CompletableFuture<Boolean> mayBeRejection(ResponseHead head) {
            return rules.thenApply(head::mayBeRejection);
        }

        /** Reports an error or a rejection at once. Completes with the attempt that replaces this one, if any does. */
        public CompletableFuture<Optional<PermittedAttempt>> inspect(ResponseHead head, byte[] bodyPrefix) {
            Report report = head.report(bodyPrefix);
            if (!head.isFailure(report, rules.join()) || !unreported.getAndSet(false)) {
                return completedFuture(Optional.empty());
            }
            boolean worthRetrying =
                    retriesLeft > 0 && ResendRules.wasTurnedAway(method, report, rules.join(), Instant.now());
            // The rejection is reported before the retry joins the line, or the retry would get its permit at once.
            return PermitReports.send(resource, permit, report)
                    .thenCompose(delivered -> delivered && worthRetrying && !abandoned.isDone()
                            ? acquire(retriesLeft - 1).handle((next, refused) -> Optional.ofNullable(next))
                            : completedFuture(Optional.empty()));
        }

        /**
         * Reports the attempt, unless that is done. A success is reported only here, so that it counts as in flight
         * while its body is read. Never fails.
         */
        public CompletableFuture<Boolean> end() {
            return unreported.getAndSet(false)
                    ? rules.thenCompose(known -> PermitReports.send(resource, permit, finalReport.get()))
                    : completedFuture(true);
        }
    }
}
