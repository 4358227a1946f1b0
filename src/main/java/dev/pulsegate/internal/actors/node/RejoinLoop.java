package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigValueFactory;
import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.typed.ActorSystem;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a performer node in its cluster. An ActorSystem can join only once, so whenever it is cut off it is replaced,
 * and the pending requests continue in the new one.
 */
final class RejoinLoop {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    private static final Duration JOIN_TIMEOUT = Duration.ofSeconds(30);

    private final List<String> seeds;
    private final Config settings;

    RejoinLoop(List<String> seeds, Config settings) {
        this.seeds = seeds;
        this.settings = settings;
    }

    Node start() {
        Node node = new Node(ClusterRuntime.ofPerformer(join()), this::terminate);
        node.explainSilenceWith(() -> whyNotJoined(node.system()));
        rejoinWhenCutOff(node);
        keepJvmAlive(node);
        return node;
    }

    void warnUnlessJoined(ActorSystem<?> system) {
        whyNotJoined(system).ifPresent(why -> LOG.warn("Still trying to join, because {}", why));
    }

    private Optional<String> whyNotJoined(ActorSystem<?> system) {
        return new ClusterView(system).hasJoined()
                ? Optional.empty()
                : Optional.of("no coordinator has answered at " + String.join(", ", seeds)
                        + ". Check that 'pulsegate serve' is running there, with the same TLS settings as this node. "
                        + ClusterAddresses.SEED_ADVICE);
    }

    /** An open node keeps its JVM running, as its ActorSystem does. This thread covers the gap between two systems. */
    private static void keepJvmAlive(Node node) {
        Thread keeper = new Thread(
                () -> node.whenClosed()
                        .exceptionally(alreadyReported -> null)
                        .toCompletableFuture()
                        .join(),
                "pulsegate-performer-node");
        keeper.setDaemon(false);
        keeper.start();
    }

    private ActorSystem<?> join() {
        Config routed = settings.hasPath("pulsegate.cluster.host")
                ? settings
                : settings.withValue(
                        "pulsegate.cluster.host",
                        ConfigValueFactory.fromAnyRef(ClusterAddresses.localHostTowards(seeds)));
        ActorSystem<?> system = ActorSystems.create(routed, false);
        ActorSystems.startShardProxy(system);
        ClusterView members = new ClusterView(system);
        Set<String> others = ClusterAddresses.spellings(seeds);
        others.remove(members.selfAddress());
        members.join(others);
        return system;
    }

    private void rejoinWhenCutOff(Node node) {
        ActorSystem<?> system = node.system();
        NodeFactory.monitorMembers(system, cause -> {
            if (!node.isClosed()) {
                LOG.warn("Joining {} again, because {}", seeds, cause);
            }
            // A graceful leave would wait for members that are gone, or are leaving too.
            new ClusterView(system).downSelf();
        });
        system.scheduler().scheduleOnce(JOIN_TIMEOUT, () -> startOverUnlessJoined(system), system.executionContext());
        NodeFactory.whenTerminated(system, () -> replace(node));
    }

    /** This node's address and those of the seeds may have been resolved while the network was down. */
    private void startOverUnlessJoined(ActorSystem<?> system) {

        boolean running = CoordinatedShutdown.get(system).getShutdownReason().isEmpty();
        if (running && !new ClusterView(system).hasJoined()) {
            warnUnlessJoined(system);
            system.terminate();
        }
    }

    private synchronized void replace(Node node) {
        try {
            if (!node.isClosed()) {
                node.moveTo(ClusterRuntime.ofPerformer(join()));
                rejoinWhenCutOff(node);
                return;
            }
        } catch (Exception | LinkageError e) {
            node.fail("the node could not be started again: " + e.getMessage());
        }
        node.onTerminated();
    }

    private synchronized void terminate(Node node) {
        node.system().terminate();
    }
}
