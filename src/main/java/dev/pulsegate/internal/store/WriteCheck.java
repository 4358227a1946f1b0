package dev.pulsegate.internal.store;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/**
 * Says whether the journal takes this coordinator's writes. A database that is read-only or full still answers reads.
 */
public final class WriteCheck {
    /** Anybody may ask, so answers are shared. */
    private static final long FRESH_FOR = Duration.ofMillis(250).toNanos();

    /** A trial's small row may still fit where a real one has not. */
    private static final long FULL_FOR = Duration.ofSeconds(10).toNanos();

    private final Database database;
    private final long coordinator;
    private final Executor blocking;
    private CompletableFuture<Boolean> latest = CompletableFuture.completedFuture(false);
    private long latestAt = System.nanoTime() - FRESH_FOR;
    private volatile long fullAt = System.nanoTime() - FULL_FOR;

    public WriteCheck(Database database, long coordinator, Executor blocking) {
        this.database = database;
        this.coordinator = coordinator;
        this.blocking = blocking;
    }

    /** Hears of the entities' failures. */
    public void onFailure(Throwable failure) {
        if (SqlFailures.isDiskFull(failure)) {
            fullAt = System.nanoTime();
        }
    }

    public synchronized CompletionStage<Boolean> passes() {
        long now = System.nanoTime();
        if (now - fullAt < FULL_FOR) {
            return CompletableFuture.completedFuture(false);
        }
        if (latest.isDone() && now - latestAt >= FRESH_FOR) {
            latestAt = now;
            latest = CompletableFuture.supplyAsync(() -> database.takesWritesOf(coordinator), blocking);
        }
        return latest;
    }
}
