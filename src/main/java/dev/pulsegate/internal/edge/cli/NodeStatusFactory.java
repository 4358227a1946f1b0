package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.internal.actors.metrics.NodeMetrics;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.edge.api.NodeStatus;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.DispatcherSelector;

/** Builds the {@link NodeStatus} of a node, including its metrics. */
public final class NodeStatusFactory {
    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final NodeMetrics metrics;
    private volatile boolean ready;

    private NodeStatusFactory(Node node) {
        metrics = new NodeMetrics(node, registry, () -> ready);
    }

    /** The node's metrics count from this call on. */
    public static NodeStatus of(Node node, Supplier<CompletionStage<Boolean>> readiness) {
        NodeStatusFactory scraper = new NodeStatusFactory(node);
        Executor blocking = node.system().dispatchers().lookup(DispatcherSelector.blocking());
        return new NodeStatus(
                readiness,
                node::members,
                node::changes,
                () -> readiness.get().thenApplyAsync(scraper::scrape, blocking));
    }

    /** Returns all metrics in Prometheus's text format. */
    private synchronized String scrape(boolean nodeIsReady) {
        ready = nodeIsReady;
        metrics.refresh();
        return registry.scrape();
    }
}
