package dev.pulsegate;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;

/** Turns an asynchronous call into its blocking form. */
final class BlockingCalls {
    private BlockingCalls() {}

    /** This needs no timeout, because every stage that Pulsegate returns completes by its own deadline. */
    static <T> T await(CompletionStage<T> stage) {
        CompletableFuture<T> future = stage.toCompletableFuture();
        try {
            return future.get();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            if (future.cancel(false)) {
                throw new RefusedException(Refusal.Reason.CANCELLED, Duration.ZERO, "the thread was interrupted");
            }
            return await(future);
        } catch (ExecutionException e) {
            if (e.getCause() instanceof RefusedException refused) {
                // A new exception is thrown so that the stack trace shows the caller.
                throw new RefusedException(
                        refused.reason(), refused.retryAfter(), String.valueOf(refused.getMessage()));
            }
            throw new CompletionException(e.getCause());
        }
    }
}
