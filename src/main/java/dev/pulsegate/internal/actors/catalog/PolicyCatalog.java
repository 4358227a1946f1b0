package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.store.PolicyStore;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One coordinator's in-memory copy of a table of policies. It is reloaded when another coordinator announces a change,
 * and every second in case that message was lost.
 *
 * @param <V> the index in which entities look up their policy before each message
 */
public final class PolicyCatalog<P, V> implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Store");
    private static final Duration RELOAD_INTERVAL = Duration.ofSeconds(1);

    // Every coordinator holds all policies in memory, and reads them all after each change.
    private static final int MAX_POLICIES = 2000;
    private static final int MAX_CHARACTERS = 8_000_000;

    private record Copy<P, V>(long revision, NavigableMap<String, Row<P>> rows, V view) {}

    private final PolicyStore<P> table;
    private final Function<Collection<Row<P>>, V> viewFactory;
    private final Supplier<CompletionStage<?>> reloadOthers;
    private final ScheduledExecutorService thread = Threads.scheduler("catalog");
    private final CompletableFuture<String> unreadable = new CompletableFuture<>();
    private volatile Copy<P, V> copy;

    /** Reads the table at once, since an entity that finds its policy missing deletes itself. */
    public PolicyCatalog(
            PolicyStore<P> table,
            Function<Collection<Row<P>>, V> viewFactory,
            Supplier<CompletionStage<?>> reloadOthers) {
        this.table = table;
        this.viewFactory = viewFactory;
        this.reloadOthers = reloadOthers;
        this.copy = new Copy<>(-1, new TreeMap<>(), viewFactory.apply(List.of()));
        try {
            read();
        } catch (SQLException e) {
            throw new IllegalStateException("the stored policies cannot be read: " + e.getMessage(), e);
        }
        long intervalMillis = RELOAD_INTERVAL.toMillis();
        var unused =
                thread.scheduleWithFixedDelay(this::readQuietly, intervalMillis, intervalMillis, TimeUnit.MILLISECONDS);
    }

    /** Completes with the cause if the table ever holds a policy that this node cannot read, and so cannot enforce. */
    public CompletionStage<String> whenUnreadable() {
        return unreadable;
    }

    public V view() {
        return copy.view();
    }

    /** Includes the rows of deleted policies. */
    NavigableMap<String, Row<P>> rows() {
        return copy.rows();
    }

    /** Completes when this copy is at least as new as the table was at the time of the call. */
    public CompletionStage<Boolean> reload() {
        return onThread(() -> {
            read();
            return true;
        });
    }

    /**
     * Replaces a row with the result of {@code change}. Completes with the previous row once every coordinator has the
     * new one.
     */
    CompletionStage<Row<P>> update(String name, UnaryOperator<Row<P>> change, Function<P, String> describe) {
        long requestedAt = System.nanoTime();
        CompletionStage<Row<P>> stored = onThread(() -> {
            requireRecent(requestedAt);
            read();
            requireRecent(requestedAt);
            Row<P> before = rows().getOrDefault(name, Row.absent(name));
            Row<P> after = change.apply(before);
            if (!after.equals(before)) {
                requireCapacity(before, after);
                table.replace(before, after);
                read();
            }
            return before;
        });
        return stored.thenCompose(before -> {
            Optional<P> policy = change.apply(before).policy();
            if (policy.equals(before.policy())) {
                return stored;
            }
            LOG.info("{}: {}", name, policy.map(describe).orElse("deleted"));
            return reloadOthers.get().thenApply(reloaded -> before);
        });
    }

    private void requireCapacity(Row<P> before, Row<P> after) {
        int growth = table.sizeOf(after.policy()) - table.sizeOf(before.policy());
        if (growth <= 0) {
            return;
        }
        IntSummaryStatistics sizes = rows().values().stream()
                .map(Row::policy)
                .filter(Optional::isPresent)
                .mapToInt(table::sizeOf)
                .summaryStatistics();
        if ((before.policy().isEmpty() && sizes.getCount() >= MAX_POLICIES)
                || sizes.getSum() + growth > MAX_CHARACTERS) {
            throw new RefusedException(
                    Refusal.Reason.NO_ROOM,
                    Duration.ZERO,
                    after.name() + ": there may be at most " + MAX_POLICIES + " of its kind, with " + MAX_CHARACTERS
                            + " characters of policy together; delete some");
        }
    }

    /**
     * Drops a change that has waited too long for the database, since its caller may already have got a refusal. If the
     * caller is still waiting, its Performer sends the change again.
     */
    private static void requireRecent(long requestedAt) throws TimeoutException {
        if (System.nanoTime() - requestedAt > RELOAD_INTERVAL.toNanos()) {
            throw new TimeoutException("the database was away");
        }
    }

    private void read() throws SQLException {
        long revision = table.revision();
        if (revision != copy.revision()) {
            NavigableMap<String, Row<P>> rows = new TreeMap<>();
            table.all().forEach(row -> rows.put(row.name(), row));
            restoreLost(rows);
            copy = new Copy<>(
                    rows.values().stream().mapToLong(Row::revision).sum(), rows, viewFactory.apply(rows.values()));
        }
    }

    /**
     * Stores again each row whose revision has fallen. That happens only when the database has failed over to a replica
     * that lacks the row's latest change.
     */
    private void restoreLost(Map<String, Row<P>> found) throws SQLException {
        for (Row<P> known : rows().values()) {
            if (found.getOrDefault(known.name(), Row.absent(known.name())).revision() < known.revision()) {
                table.restore(known);
                found.put(known.name(), known);
                LOG.warn(
                        "{}: the database had lost its latest policy, which was stored again from memory",
                        known.name());
            }
        }
    }

    private void readQuietly() {
        try {
            read();
        } catch (SQLException e) {
            LOG.debug("The stored policies cannot be read; while that lasts, nothing can be granted either", e);
        } catch (RuntimeException e) {
            unreadable.complete(String.valueOf(e.getMessage()));
        }
    }

    private <T> CompletionStage<T> onThread(Callable<T> work) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try {
                        return work.call();
                    } catch (Exception e) {
                        throw new CompletionException(e);
                    }
                },
                thread);
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
