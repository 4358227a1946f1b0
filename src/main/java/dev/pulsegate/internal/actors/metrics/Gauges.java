package dev.pulsegate.internal.actors.metrics;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

/** Gauges that can be removed together. A registry would otherwise keep reading a closed node in place of the next. */
final class Gauges {
    private final MeterRegistry registry;
    private final List<Gauge> registered = new CopyOnWriteArrayList<>();

    Gauges(MeterRegistry registry) {
        this.registry = registry;
    }

    void add(String name, String description, Supplier<Number> value, String... tags) {
        registered.add(
                Gauge.builder(name, value).description(description).tags(tags).register(registry));
    }

    void remove() {
        registered.forEach(registry::remove);
    }
}
