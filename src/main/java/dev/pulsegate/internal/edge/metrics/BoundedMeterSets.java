package dev.pulsegate.internal.edge.metrics;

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
 * The meters of each resource or throttle, for a bounded number of names. Those that come later share one set, until a
 * name that has been out of use for an hour makes room.
 */
final class BoundedMeterSets<M> {
    /** No name can have a tilde. */
    static final String OTHER = "~other";

    private static final long KEPT_IDLE = Duration.ofHours(1).toNanos();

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
    private final int most;
    private final Function<String, M> maker;
    private final Map<String, MeterSet<M>> entries = new ConcurrentHashMap<>();
    private final M other;

    /** {@code maker} registers a name's meters, each with that name as its {@code label}. */
    BoundedMeterSets(MeterRegistry registry, String label, int most, Function<String, M> maker) {
        this.registry = registry;
        this.label = label;
        this.most = most;
        this.maker = maker;
        this.other = maker.apply(OTHER);
    }

    /** Gives the name meters of its own if there is room. */
    M use(String name) {
        MeterSet<M> entry = entries.get(name);
        if (entry == null) {
            return isFull() ? other : admit(name);
        }
        if (!entry.used) {
            entry.used = true;
        }
        return entry.meters;
    }

    /** The meters that the name's use has gone to, if it can have had any. */
    Optional<M> find(String name) {
        return entries.containsKey(name) || isFull() ? Optional.of(use(name)) : Optional.empty();
    }

    List<M> all() {
        return Stream.concat(Stream.of(other), entries.values().stream().map(entry -> entry.meters))
                .toList();
    }

    synchronized void dropIdle(long now) {
        entries.forEach((name, entry) -> {
            if (entry.used) {
                entry.used = false;
                entry.lastUsed = now;
            } else if (now - entry.lastUsed > KEPT_IDLE) {
                entries.remove(name);
                registry.getMeters().stream()
                        .map(Meter::getId)
                        .filter(id -> name.equals(id.getTag(label)))
                        .forEach(registry::remove);
            }
        });
    }

    private boolean isFull() {
        return entries.size() >= most;
    }

    private synchronized M admit(String name) {
        if (!entries.containsKey(name) && isFull()) {
            return other;
        }
        MeterSet<M> entry = entries.computeIfAbsent(name, key -> new MeterSet<>(maker.apply(key)));
        entry.used = true;
        return entry.meters;
    }
}
