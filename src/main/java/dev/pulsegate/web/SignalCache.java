package dev.pulsegate.web;

import dev.pulsegate.Resource;
import dev.pulsegate.Signal;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The {@code signals} of a resource's policy, read again at most every 10 s. A client needs them to decide a retry. */
final class SignalCache {
    private static final long FRESH_NANOS = Duration.ofSeconds(10).toNanos();
    /** A response waits for the rules, so a slow coordinator must not hold it up for long. */
    private static final long PATIENCE_MILLIS = 2000;

    private final Resource resource;
    private volatile List<Signal> known = List.of();
    private @Nullable CompletableFuture<List<Signal>> latest;
    private long askedAt;

    SignalCache(Resource resource) {
        this.resource = resource;
    }

    /** Never fails: if the policy cannot be read in time, the rules that were last known stand in. */
    synchronized CompletableFuture<List<Signal>> get() {
        long now = System.nanoTime();
        if (latest == null || now - askedAt > FRESH_NANOS) {
            askedAt = now;
            latest = CompletableFuture.completedFuture(resource)
                    .thenCompose(Resource::stateAsync)
                    .thenAccept(state -> known = state.policy().signals())
                    .orTimeout(PATIENCE_MILLIS, TimeUnit.MILLISECONDS)
                    .handle((read, failure) -> known);
        }
        return latest.isDone() ? CompletableFuture.completedFuture(known) : latest;
    }
}
