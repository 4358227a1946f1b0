package dev.pulsegate;

import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.internal.common.text.Causes;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Asks for a permit without waiting in line, for every implementation of {@link Resource}. */
final class ImmediatePermits {
    /** These say that the resource exists and works, and has no permit to give now. */
    private static final Set<Reason> NONE_FREE =
            Set.of(Reason.TIMEOUT, Reason.SLEEPING, Reason.EXHAUSTED, Reason.QUEUE_FULL);

    private ImmediatePermits() {}

    static CompletionStage<Optional<Permit>> tryAcquire(Resource resource, Request request) {
        CompletableFuture<Permit> acquired =
                resource.acquireAsync(request.withMaxWait(Duration.ZERO)).toCompletableFuture();
        CompletableFuture<Optional<Permit>> result = acquired.newIncompleteFuture();
        var unused = acquired.whenComplete((permit, failure) -> {
            if (failure == null) {
                if (!result.complete(Optional.of(permit)) && request.id().isEmpty()) {
                    var unusedHandBack = resource.cancelAsync(permit.id());
                }
            } else if (meansNoneFree(failure)) {
                result.complete(Optional.empty());
            } else {
                result.completeExceptionally(failure);
            }
        });
        // Cancelling the result also withdraws the request.
        var unusedCancel = result.whenComplete((permit, failure) -> acquired.cancel(false));
        return result;
    }

    private static boolean meansNoneFree(Throwable failure) {
        return Causes.find(failure, RefusedException.class)
                .filter(refused -> NONE_FREE.contains(refused.reason()))
                .isPresent();
    }
}
