package dev.pulsegate.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.actor.Command;
import dev.pulsegate.actor.Performer;
import dev.pulsegate.internal.actors.node.ActorSystems;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.actors.node.NodeSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;

/**
 * A Pulsegate node that runs inside this JVM. Settings under {@code pulsegate} in the application's configuration apply
 * to it. The application's {@code pekko} settings do not reach an ActorSystem that this class starts.
 *
 * <p>A node adds no shutdown hook and never exits the JVM. It serves until the application closes it, which the
 * application may do in a shutdown hook of its own. A JVM that ends with an open node counts as having crashed.
 */
public final class PulsegateNode implements Pulsegate {
    private final Node node;

    /** These are Micrometer's, whose types this class must not name, because an application need not have them. */
    private final Set<Object> registries = ConcurrentHashMap.newKeySet();

    private PulsegateNode(Node node) {
        this.node = node;
    }

    /**
     * Starts a cluster of one that stores its state in this folder, which is made if it is missing. Returns when the
     * node can serve. It listens on one loopback port, which the system chooses.
     *
     * @throws IllegalStateException with the cause, if the folder is locked or cannot be written, or if the
     *     class path has another version of H2 than the one that Pulsegate depends on
     */
    public static PulsegateNode start(Path data) {
        return start(data, ConfigFactory.empty());
    }

    /**
     * Like {@link #start(Path)}, with settings that override those of the application's configuration.
     *
     * @param settings keys under {@code pulsegate}, such as {@code pulsegate.passivate-after}; others are ignored
     * @throws IllegalArgumentException naming the setting, if one is not valid
     */
    public static PulsegateNode start(Path data, Config settings) {
        return new PulsegateNode(NodeFactory.standalone(data, NodeSettings.ofApplication(settings)));
    }

    /**
     * Starts a node for tests, which grants and refuses as any other does. It writes no file, opens no port and shares
     * nothing with other nodes, and its state ends when it is closed. It does not keep the JVM running.
     */
    public static PulsegateNode inMemory() {
        return new PulsegateNode(NodeFactory.inMemory(NodeSettings.ofApplication(ConfigFactory.empty())));
    }

    /**
     * Joins a cluster as a performer node, which hosts nothing and needs no database. If no coordinator answers within
     * a few seconds it returns all the same and keeps trying, and calls wait for as long as they would for a failover.
     * Whenever the node is cut off or the coordinators restart, it joins again in a new ActorSystem.
     *
     * @param seeds the cluster addresses of coordinators, each {@code host} or {@code host:port}
     */
    public static PulsegateNode join(String... seeds) {
        return join(ConfigFactory.empty(), seeds);
    }

    /**
     * Like {@link #join(String...)}, with settings that override those of the application's configuration.
     *
     * @param settings keys under {@code pulsegate}, such as {@code pulsegate.cluster.host}; others are ignored
     * @throws IllegalArgumentException naming the setting, if one is not valid
     */
    public static PulsegateNode join(Config settings, String... seeds) {
        return new PulsegateNode(NodeFactory.performer(List.of(seeds), NodeSettings.ofApplication(settings)));
    }

    /**
     * Runs in the application's own ActorSystem, which the application joins to the cluster and terminates. That system
     * needs {@link #pekkoSettings()}, and the name {@code pulsegate} if it is to join the server's coordinators.
     *
     * <p>With the Pekko role {@code pulsegate-coordinator} the node hosts Pulsars, on the PostgreSQL URL in {@code
     * pulsegate.db}, until the system terminates; this method then waits until the system has joined. Without it the
     * node is a performer node. Either way, once it is cut off it refuses every call, and {@link #whenClosed} fails.
     *
     * @throws IllegalArgumentException with every problem of the system and the setting to change, if one of them keeps
     *     the node from working; otherwise the problems are logged as warnings
     */
    public static PulsegateNode on(ActorSystem<?> system) {
        return new PulsegateNode(NodeFactory.embedded(system));
    }

    /**
     * The {@code pekko} settings that all members of a cluster must agree on. Use them as a fallback for the
     * application's own.
     */
    public static Config pekkoSettings() {
        return ActorSystems.pekkoSettings(NodeSettings.ofApplication(ConfigFactory.empty()));
    }

    /**
     * Whether the node can serve now: it is open, it is a member that reaches its cluster's coordinators, and the
     * database answers. Returns within about a second.
     */
    public boolean isReady() {
        return node.isReady().toCompletableFuture().join();
    }

    /**
     * The resource's Pulsar, for actor code. {@link Performer} makes requests to it reliable. It belongs to the current
     * {@link #system()}.
     */
    @SuppressWarnings("unchecked") // It accepts every PulsarMessage, and so every Command.
    public EntityRef<Command> pulsar(String name) {
        return (EntityRef<Command>) (EntityRef<?>) node.pulsar(name);
    }

    /**
     * The node's ActorSystem. A node started with {@link #join} replaces it each time it joins again, so actor code
     * should use {@link #on}. A node {@linkplain #inMemory in memory} starts one, without a cluster, at the first call.
     */
    public ActorSystem<?> system() {
        return node.system();
    }

    /**
     * Completes when the node has closed. Fails with the cause if it closed because it was cut off from its cluster.
     */
    public CompletionStage<Void> whenClosed() {
        return node.whenClosed();
    }

    Node internal() {
        return node;
    }

    /** Returns whether the registry is new to this node. */
    boolean addRegistry(Object registry) {
        return registries.add(registry);
    }

    @Override
    public Resource resource(String name) {
        return node.resource(name);
    }

    @Override
    public CompletionStage<List<ResourceState>> resourcesAsync(String prefix, String after, int limit) {
        return node.resourcesAsync(prefix, after, limit);
    }

    @Override
    public Throttle throttle(String name) {
        return node.throttle(name);
    }

    @Override
    public CompletionStage<List<ThrottleState>> throttlesAsync(String prefix, String after, int limit) {
        return node.throttlesAsync(prefix, after, limit);
    }

    @Override
    public void close() {
        node.close();
    }
}
