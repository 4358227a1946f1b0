package dev.pulsegate.internal.actors.metrics;

import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.value.MemberRecord;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** All the meters of one node in one registry. They count from their creation on. */
public final class NodeMetrics {
    private static final Duration REFRESH_INTERVAL = Duration.ofSeconds(1);

    private final Gauges gauges;
    private final RoleMetrics ofRole;

    /** {@code ready} is asked whenever the registry reads its gauge. */
    public NodeMetrics(Node node, MeterRegistry registry, BooleanSupplier ready) {
        int maxNames = node.settings().getInt("pulsegate.metrics.names");
        gauges = new Gauges(registry);
        ofRole = node.isCoordinator()
                ? new CoordinatorMetrics(registry, node.telemetry(), maxNames)
                : new PerformerMetrics(registry, node::pendingCalls, maxNames);
        Runtime jvm = Runtime.getRuntime();
        gauges.add("pulsegate.ready", "1 while this node can serve.", () -> ready.getAsBoolean() ? 1 : 0);
        gauges.add("pulsegate.heap.used.bytes", "The heap that is in use.", () -> jvm.totalMemory() - jvm.freeMemory());
        gauges.add("pulsegate.heap.max.bytes", "The most heap that the node may have.", jvm::maxMemory);
        for (boolean coordinator : List.of(true, false)) {
            for (boolean reachable : List.of(true, false)) {
                gauges.add(
                        "pulsegate.members",
                        "The members of the cluster, as this node sees them.",
                        () -> count(node.members(), coordinator, reachable),
                        "role",
                        coordinator ? "coordinator" : "performer",
                        "reachable",
                        Boolean.toString(reachable));
            }
        }
        node.telemetry().addListener(ofRole);
    }

    private static long count(List<MemberRecord> members, boolean coordinator, boolean reachable) {
        return members.stream()
                .filter(each -> each.coordinator() == coordinator && each.reachable() == reachable)
                .count();
    }

    /**
     * Publishes to a registry that does not say when it is about to be read. A node that has failed keeps its gauges,
     * so that {@code pulsegate.ready} shows the failure.
     */
    public static void publish(Node node, MeterRegistry registry, BooleanSupplier ready) {
        NodeMetrics metrics = new NodeMetrics(node, registry, ready);
        metrics.refresh();
        ScheduledExecutorService timer = Threads.scheduler("metrics");
        long interval = REFRESH_INTERVAL.toMillis();
        var unused = timer.scheduleWithFixedDelay(metrics::refresh, interval, interval, TimeUnit.MILLISECONDS);
        var unusedToo = node.whenClosed().whenComplete((closed, failure) -> {
            timer.shutdown();
            metrics.refresh();
            if (failure == null) {
                metrics.removeGauges();
            }
        });
    }

    /** Brings the gauges of the resources up to date. */
    public synchronized void refresh() {
        ofRole.refresh();
    }

    private synchronized void removeGauges() {
        gauges.remove();
        ofRole.removeGauges();
    }
}
