package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.cluster.TlsStreamCloser;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.pekko.actor.BootstrapSetup;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.ClusterShardingSettings;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.Entity;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts ActorSystems, and the Pulsars' sharding in them. */
public final class ActorSystems {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    /** Every node of a Pekko cluster has the same. */
    private static final String NAME = "pulsegate";

    private static final Map<String, ?> OF_A_COORDINATOR =
            Map.of("pekko.cluster.roles", List.of(ClusterView.COORDINATOR));

    /** A proxy has no shards to hand over. With no coordinator in reach, Pekko would hold up its closing for 9 s. */
    private static final Map<String, ?> OF_A_PERFORMER_NODE = Map.of(
            "pekko.cluster.roles",
            List.of(),
            "pekko.coordinated-shutdown.phases.cluster-sharding-shutdown-region.timeout",
            "2s");

    private ActorSystems() {}

    /** The settings with all of the library's defaults under them. */
    static Config complete(Config settings) {
        return settings.withFallback(ConfigFactory.defaultReferenceUnresolved(ActorSystems.class.getClassLoader()))
                .resolve();
    }

    /** The {@code pekko} settings that a member of a Pulsegate cluster needs. */
    public static Config pekkoSettings(Config settings) {
        return pekkoSettingsOf(complete(settings));
    }

    private static Config pekkoSettingsOf(Config complete) {
        return ClusterTls.pekkoSettings(complete).withFallback(complete.getConfig("pulsegate.node"));
    }

    /** What the journal and the snapshot store are started with. None of it is from an application's own journal. */
    static Config journalSettings(Config ofTheDatabase, Config ofTheSystem) {
        Config defaults = complete(ConfigFactory.empty());
        return ofTheDatabase
                .withFallback(ofTheSystem.withOnlyPath("pulsegate"))
                .withFallback(defaults.getConfig("jdbc-journal").atPath("pulsegate.journal"))
                .withFallback(defaults.getConfig("jdbc-snapshot-store").atPath("pulsegate.snapshots"));
    }

    static ActorSystem<Void> create(Config settings, boolean coordinator) {
        Config role = ConfigFactory.parseMap(coordinator ? OF_A_COORDINATOR : OF_A_PERFORMER_NODE);
        Config complete = complete(settings);
        Config forPekko = laterResolver(complete).withFallback(pekkoSettingsOf(complete));
        Config config = complete(role.withFallback(settings).withFallback(forPekko));
        ClusterTls.requireInEffect(config);
        // Pekko would take the calling thread's class loader, which need not know the library.
        BootstrapSetup setup = BootstrapSetup.create(config).withClassloader(ActorSystems.class.getClassLoader());
        ActorSystem<Void> system = ActorSystem.create(Behaviors.empty(), NAME, setup);
        TlsStreamCloser.stopAtTheEnd(system.classicSystem());
        return system;
    }

    /**
     * Leaves time for the coordinators to decide who is down, and for word of it to spread. An application's own system
     * does without: it may have singletons, which must stop when it is cut off no later than the others replace them.
     */
    private static Config laterResolver(Config complete) {
        Duration patience = complete.getDuration("pulsegate.cluster.patience");
        return ConfigFactory.parseMap(
                Map.of("pekko.cluster.split-brain-resolver.stable-after", patience.multipliedBy(2)));
    }

    static void warnIfOpen(ActorSystem<?> system) {
        ClusterTls.warning(system.settings().config()).ifPresent(LOG::warn);
    }

    /**
     * A node without the coordinator's role gets only a proxy, which makes no entities. Pekko sets it up from the
     * system's own {@code pekko.cluster.sharding}, whatever settings it is handed here.
     */
    static void reach(ActorSystem<?> system) {
        shard(system, entity -> Behaviors.stopped());
    }

    static void shard(ActorSystem<?> system, Function<EntityContext<PulsarMessage>, Behavior<PulsarMessage>> entities) {
        // From the library's defaults, so that an application's own sharding settings do not apply to Pulsars.
        Config config = system.settings().config();
        Config sharding =
                config.getConfig("pulsegate.sharding").withFallback(config.getConfig("pekko.cluster.sharding"));
        ClusterShardingSettings settings = ClusterShardingSettings.fromConfig(sharding.withValue(
                "coordinator-singleton",
                config.getConfig("pekko.cluster.singleton").root()));
        ClusterSharding.get(system)
                .init(Entity.of(ShardedEntities.TYPE_KEY, entities::apply)
                        .withMessageExtractor(new ShardExtractor())
                        .withSettings(settings)
                        .withRole(ClusterView.COORDINATOR)
                        .withStopMessage(new EntitySignal.Stop()));
    }
}
