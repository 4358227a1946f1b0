package dev.pulsegate.internal.actors.entity;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/** Remembers the outcomes of operations for as long as their Performers may send them again. */
public final class OperationDeduplicator<K, T> {
    /** Longer than the time for which a Performer retries an operation. */
    private static final long RETENTION = Duration.ofSeconds(30).toNanos();

    private record Remembered<T>(T outcome, long at) {}

    private final Map<K, Remembered<T>> entries = new LinkedHashMap<>();

    /** Starts the operation unless it has been started before, and returns its outcome either way. */
    public T once(K operation, long now, Supplier<T> start) {
        Iterator<Remembered<T>> oldest = entries.values().iterator();
        while (oldest.hasNext() && now - oldest.next().at() > RETENTION) {
            oldest.remove();
        }
        return entries.computeIfAbsent(operation, first -> new Remembered<>(start.get(), now))
                .outcome();
    }

    /** Lets the operation be started again. */
    public void forget(K operation) {
        entries.remove(operation);
    }
}
