package dev.pulsegate.internal.store;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/**
 * Checks whether the journal accepts this coordinator's writes. A database that is read-only or full still answers
 * reads.
 */
public final class WriteCheck {
    /** Anybody may ask, so a result is cached for this long. */
    private static final long CACHE_TIME = Duration.ofMillis(250).toNanos();

    /** The check fails for this long after a full disk, since its small row may fit where a real one did not. */
    private static final long DISK_FULL_COOLDOWN = Duration.ofSeconds(10).toNanos();

    private final Database database;
    private final long coordinator;
    private final Executor blocking;
    private CompletableFuture<Boolean> latest = CompletableFuture.completedFuture(false);
    private long latestAt = System.nanoTime() - CACHE_TIME;
    private volatile long fullAt = System.nanoTime() - DISK_FULL_COOLDOWN;

    public WriteCheck(Database database, long coordinator, Executor blocking) {
        this.database = database;
        this.coordinator = coordinator;
        this.blocking = blocking;
    }

    /** Receives the entities' store failures. */
    public void onFailure(Throwable failure) {
        if (SqlFailures.isDiskFull(failure)) {
            fullAt = System.nanoTime();
        }
    }

    public synchronized CompletionStage<Boolean> passes() {
        long now = System.nanoTime();
        if (now - fullAt < DISK_FULL_COOLDOWN) {
            return CompletableFuture.completedFuture(false);
        }
        if (latest.isDone() && now - latestAt >= CACHE_TIME) {
            latestAt = now;
            latest = CompletableFuture.supplyAsync(() -> database.acceptsWritesFrom(coordinator), blocking);
        }
        return latest;
    }
}
