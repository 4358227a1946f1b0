package dev.pulsegate.internal.actors.metrics;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The meters of each resource or throttle, for a bounded number of names. Further names share one set, until a name
 * that has been unused for an hour is evicted.
 */
final class BoundedMeterSets<M> {
    /** The label of the shared set. It cannot clash with a name, since no name can have a tilde. */
    static final String OTHER = "~other";

    /** The registry may be an application's, whose own meters can have the same labels. */
    private static final String PREFIX = "pulsegate.";

    private static final long MAX_IDLE_NANOS = Duration.ofHours(1).toNanos();

    private static final class MeterSet<M> {
        final M meters;
        volatile boolean used;
        long lastUsed;

        MeterSet(M meters) {
            this.meters = meters;
        }
    }

    private final MeterRegistry registry;
    private final String label;
    private final int maxNames;
    private final Function<String, M> factory;
    private final Map<String, MeterSet<M>> entries = new ConcurrentHashMap<>();
    private final M other;

    /** {@code factory} registers a name's meters, each with that name as its {@code label}. */
    BoundedMeterSets(MeterRegistry registry, String label, int maxNames, Function<String, M> factory) {
        this.registry = registry;
        this.label = label;
        this.maxNames = maxNames;
        this.factory = factory;
        this.other = factory.apply(OTHER);
    }

    /** Marks the name as used and returns its meters. A new name gets the shared set if the maximum is reached. */
    M use(String name) {
        MeterSet<M> entry = entries.get(name);
        if (entry == null) {
            return isFull() || name.equals(OTHER) ? other : register(name);
        }
        if (!entry.used) {
            entry.used = true;
        }
        return entry.meters;
    }

    /** Like {@link #use}, but gives a new name no meters of its own. Empty if the name cannot have been counted yet. */
    Optional<M> find(String name) {
        return entries.containsKey(name) || isFull() ? Optional.of(use(name)) : Optional.empty();
    }

    List<M> all() {
        return Stream.concat(Stream.of(other), entries.values().stream().map(entry -> entry.meters))
                .toList();
    }

    synchronized void evictIdle(long now) {
        entries.forEach((name, entry) -> {
            if (entry.used) {
                entry.used = false;
                entry.lastUsed = now;
            } else if (now - entry.lastUsed > MAX_IDLE_NANOS) {
                entries.remove(name);
                registry.getMeters().stream()
                        .map(Meter::getId)
                        .filter(id -> id.getName().startsWith(PREFIX) && name.equals(id.getTag(label)))
                        .forEach(registry::remove);
            }
        });
    }

    private boolean isFull() {
        return entries.size() >= maxNames;
    }

    private synchronized M register(String name) {
        if (!entries.containsKey(name) && isFull()) {
            return other;
        }
        MeterSet<M> entry = entries.computeIfAbsent(name, key -> new MeterSet<>(factory.apply(key)));
        entry.used = true;
        return entry.meters;
    }
}
