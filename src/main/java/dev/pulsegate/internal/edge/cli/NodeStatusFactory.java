package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.api.NodeStatus;
import dev.pulsegate.internal.edge.metrics.CoordinatorMetrics;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.DispatcherSelector;

/** Builds the {@link NodeStatus} of a node, including its metrics. */
public final class NodeStatusFactory {
    private static final String NAMES_SETTING = "pulsegate.metrics.names";
    private static final int MAX_NAMES = 100_000;

    private NodeStatusFactory() {}

    /** The node's metrics count from this call on. */
    public static NodeStatus of(Node node, Supplier<CompletionStage<Boolean>> readiness) {
        int names = (int) Preconditions.between(
                NAMES_SETTING, node.system().settings().config().getLong(NAMES_SETTING), 0, MAX_NAMES);
        CoordinatorMetrics metrics = CoordinatorMetrics.observe(node.telemetry(), node::members, names);
        Executor blocking = node.system().dispatchers().lookup(DispatcherSelector.blocking());
        return new NodeStatus(
                readiness,
                node::members,
                node::changes,
                () -> readiness.get().thenApplyAsync(metrics::scrape, blocking));
    }
}
