package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.cluster.MemberMonitor;
import dev.pulsegate.internal.actors.cluster.MembershipLoop;
import dev.pulsegate.internal.actors.cluster.PerformerDowning;
import dev.pulsegate.internal.actors.cluster.TlsStreamCloser;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.h2.H2Database;
import dev.pulsegate.internal.store.h2.H2Version;
import dev.pulsegate.internal.store.postgres.PostgresDatabase;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.pekko.Done;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Props;

/**
 * Starts each kind of node. The {@code settings} override the library's defaults. A setting or a database that cannot
 * be used causes an {@link IllegalStateException} or {@link IllegalArgumentException} that says why.
 */
public final class NodeFactory {
    private static final Duration START_TIMEOUT = Duration.ofSeconds(60);
    private static final Duration INITIAL_JOIN_WAIT = Duration.ofSeconds(5);

    private interface ClusterEntry {
        /** Joins the system to its cluster, and returns the clean-up to run once the system has terminated. */
        Runnable enter(ActorSystem<?> system, Node node, EntityHost host);
    }

    private NodeFactory() {}

    /** Starts a cluster of one node on H2, and returns when it can serve. */
    public static Node standalone(Path data, Config settings) {
        H2Version.requireSupported();
        Database database = H2Database.open(data, localClock(checked(settings)));
        Node node = coordinator(database, settings, (system, made, host) -> {
            new ClusterView(system).foundCluster();
            return () -> {};
        });
        return requireReady(node);
    }

    private static Node requireReady(Node node) {
        if (!awaitReady(node, START_TIMEOUT)) {
            node.close();
            throw new IllegalStateException("the node was not ready within " + Durations.format(START_TIMEOUT));
        }
        return node;
    }

    /** Starts a node that stores nothing and that nobody can join, and returns when it can serve. */
    public static Node inMemory(Config settings) {
        Config resolved = checked(settings);
        MemoryRuntime runtime = new MemoryRuntime(resolved, localClock(resolved));
        return requireReady(new Node(runtime, closing -> runtime.close(closing::onTerminated)));
    }

    /** Starts a coordinator on PostgreSQL, and returns before it has joined its cluster. */
    public static Node coordinator(String url, List<String> seeds, Config settings) {
        PostgresDatabase database = PostgresDatabase.open(url, localClock(checked(settings)));
        return coordinator(database, settings, (system, node, host) -> {
            MembershipLoop membership = new MembershipLoop(system, database, seeds);
            membership.join(node::fail, host);
            return membership::close;
        });
    }

    /**
     * Starts a performer node that joins again whenever it is cut off. Returns when it has joined, or after a few
     * seconds.
     */
    public static Node performer(List<String> seeds, Config settings) {
        if (seeds.isEmpty()) {
            throw new IllegalArgumentException("seeds: at least one coordinator's address is needed");
        }
        checked(settings);
        RejoinLoop joining =
                new RejoinLoop(seeds.stream().map(ClusterAddresses::normalize).toList(), settings);
        Node node = joining.start();
        ActorSystems.warnIfOpen(node.system());
        awaitReady(node, INITIAL_JOIN_WAIT);
        joining.warnUnlessJoined(node.system());
        return node;
    }

    /** Starts a node in an ActorSystem that the application owns, configures and joins to the cluster. */
    public static Node embedded(ActorSystem<?> system) {
        OwnSystemCheck.require(system);
        OwnSystemCheck.warnUnlessJoinedSoon(system);
        TlsStreamCloser.stopOnTermination(system.classicSystem());
        ActorSystems.warnIfOpen(system);
        Node node =
                new ClusterView(system).selfIsCoordinator() ? embeddedCoordinator(system) : embeddedPerformer(system);
        monitorMembers(system, node::fail);
        refuseOnShutdown(system, node);
        whenTerminated(system, () -> {
            // The shutdown may have begun before its task was added.
            failIfJoiningFailed(system, node);
            node.onTerminated();
        });
        return node;
    }

    private static Node embeddedPerformer(ActorSystem<?> system) {
        ActorSystems.startShardProxy(system);
        Node node = new Node(ClusterRuntime.ofPerformer(system), Node::onTerminated);
        NodeClaims.of(system).addPerformer(node);
        return node;
    }

    /** Nothing is hosted before it is certain that the cluster and the database belong together. */
    private static Node embeddedCoordinator(ActorSystem<?> system) {
        PostgresDatabase database = openOwnDatabase(SystemSettings.of(system));
        MembershipLoop membership = new MembershipLoop(system, database, List.of());
        whenTerminated(system, () -> {
            membership.close();
            database.close();
        });
        EntityHost host = new EntityHost(system, database);
        CompletableFuture<String> refused = new CompletableFuture<>();
        host.whenUnreadable().thenAccept(refused::complete);
        membership.awaitJoinAndVerify(START_TIMEOUT, refused::complete, host);
        host.startHosting();
        Node node = new Node(new ClusterRuntime(system, Optional.of(host)), Node::onTerminated);
        var unused = refused.thenAccept(cause -> {
            node.fail(cause);
            new ClusterView(system).downSelf();
        });
        return node;
    }

    private static PostgresDatabase openOwnDatabase(Config settings) {
        try {
            return PostgresDatabase.open(settings.getString("pulsegate.db"), localClock(settings));
        } catch (IllegalStateException e) {
            throw new IllegalStateException("pulsegate.db: " + e.getMessage(), e);
        }
    }

    private static Node coordinator(Database database, Config settings, ClusterEntry joining) {
        ActorSystem<?> system = null;
        try {
            system = ActorSystems.create(settings, true);
            ActorSystems.warnIfOpen(system);
            EntityHost host = new EntityHost(system, database);
            host.startHosting();
            // An application's own system does not run this, since its own resolver must judge its other members.
            PerformerDowning.start(system);
            Node node = new Node(new ClusterRuntime(system, Optional.of(host)), NodeFactory::terminate);
            host.whenUnreadable().thenAccept(node::fail);
            monitorMembers(system, node::fail);
            refuseOnShutdown(system, node);
            Runnable leaving = joining.enter(system, node, host);
            whenTerminated(system, () -> {
                leaving.run();
                database.close();
                node.onTerminated();
            });
            return node;
        } catch (RuntimeException e) {
            if (system != null) {
                system.terminate();
            }
            database.close();
            throw e;
        }
    }

    /** A failed node downs itself, since it has nothing to hand over and no member to hand it to. */
    private static void terminate(Node node) {
        if (node.hasFailed() && new ClusterView(node.system()).hasJoined()) {
            new ClusterView(node.system()).downSelf();
        } else {
            node.system().terminate();
        }
    }

    static void monitorMembers(ActorSystem<?> system, Consumer<String> onCutOff) {
        system.systemActorOf(MemberMonitor.create(onCutOff), "pulsegate-members-" + UUID.randomUUID(), Props.empty());
    }

    /**
     * Refuses the pending calls before the shards stop, so that the Pulsars learn which requests have left the line.
     */
    private static void refuseOnShutdown(ActorSystem<?> system, Node node) {
        CoordinatedShutdown shutdown = CoordinatedShutdown.get(system);
        shutdown.addTask(CoordinatedShutdown.PhaseBeforeServiceUnbind(), "refuse-waiters", () -> {
            if (shutdown.getShutdownReason()
                    .filter(CoordinatedShutdown.clusterDowningReason()::equals)
                    .isPresent()) {
                node.fail(MemberMonitor.DOWNED);
            }
            failIfJoiningFailed(system, node);
            return node.refuseAll("this Pulsegate node is stopping").thenApply(stopped -> Done.done());
        });
    }

    private static void failIfJoiningFailed(ActorSystem<?> system, Node node) {
        CoordinatedShutdown.get(system)
                .getShutdownReason()
                .flatMap(OwnSystemCheck::explain)
                .ifPresent(why -> node.fail("the ActorSystem has stopped, because " + why));
    }

    static void whenTerminated(ActorSystem<?> system, Runnable action) {
        var unused = system.getWhenTerminated().whenCompleteAsync((done, failure) -> action.run(), Stages::run);
    }

    private static boolean awaitReady(Node node, Duration timeout) {
        return node.whenReady()
                .toCompletableFuture()
                .handle((ready, failure) -> failure == null)
                .completeOnTimeout(false, timeout.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    /** Returns the settings with the defaults, or throws if they are not valid. */
    private static Config checked(Config settings) {
        return NodeSettings.requireValid(ActorSystems.withDefaults(settings));
    }

    private static Clock localClock(Config resolved) {
        return new SystemClock(resolved.getDuration("pulsegate.clock-error"));
    }
}
