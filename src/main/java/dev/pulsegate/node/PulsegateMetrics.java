package dev.pulsegate.node;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.actors.metrics.NodeMetrics;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * Publishes a node's meters to the application's {@link MeterRegistry}. A node that hosts resources has the same meters
 * as the server. A performer node has meters for its membership and for its own requests. Only this class needs
 * {@code io.micrometer:micrometer-core} on the class path.
 */
public final class PulsegateMetrics implements MeterBinder {
    private final PulsegateNode node;

    public PulsegateMetrics(PulsegateNode node) {
        this.node = requireNonNull(node, "node");
    }

    /**
     * Counts from now until the node closes, which also removes the gauges. A node can be bound to any number of
     * registries. Binding it to the same one again changes nothing.
     */
    @Override
    public void bindTo(MeterRegistry registry) {
        if (node.addRegistry(requireNonNull(registry, "registry"))) {
            NodeMetrics.publish(node.internal(), registry, node::isReady);
        }
    }
}
