package dev.pulsegate.internal.outbound;

import dev.pulsegate.Resource;
import dev.pulsegate.Signal;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Caches the {@code signals} of a resource's policy for 10 s. A client needs them to decide whether to retry. */
final class SignalCache {
    private static final long TTL_NANOS = Duration.ofSeconds(10).toNanos();
    /** A response waits for the rules, so a slow coordinator must not hold it up for long. */
    private static final long FETCH_TIMEOUT_MILLIS = 2000;

    private final Resource resource;
    private volatile List<Signal> lastKnown = List.of();
    private @Nullable CompletableFuture<List<Signal>> latest;
    private long fetchedAt;

    SignalCache(Resource resource) {
        this.resource = resource;
    }

    /** Never fails. If the policy cannot be read in time, the result is the last known rules. */
    synchronized CompletableFuture<List<Signal>> get() {
        long now = System.nanoTime();
        if (latest == null || now - fetchedAt > TTL_NANOS) {
            fetchedAt = now;
            latest = CompletableFuture.completedFuture(resource)
                    .thenCompose(Resource::stateAsync)
                    .thenAccept(state -> lastKnown = state.policy().signals())
                    .orTimeout(FETCH_TIMEOUT_MILLIS, TimeUnit.MILLISECONDS)
                    .handle((read, failure) -> lastKnown);
        }
        return latest.isDone() ? CompletableFuture.completedFuture(lastKnown) : latest;
    }
}
