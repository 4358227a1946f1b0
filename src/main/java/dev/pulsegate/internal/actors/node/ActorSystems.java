package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.cluster.TlsStreamCloser;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.common.text.Substitutions;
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
import org.apache.pekko.remote.RemoteTransportException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates ActorSystems, and starts the sharding of entities in them. */
public final class ActorSystems {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    /** All nodes of a Pekko cluster must use the same system name. */
    static final String NAME = "pulsegate";

    static final String DEFAULTS_LOST = "the reference.conf of Pulsegate or of Pekko is missing. A build that merges "
            + "jars must append these files to each other: in Maven Shade with an AppendingTransformer for "
            + "reference.conf, and in Gradle Shadow with append(\"reference.conf\")";

    /** One path from the reference.conf of each library that a node cannot do without. */
    private static final List<String> MARKS_OF_DEFAULTS = List.of(
            "pulsegate.node.pekko",
            "pekko.actor.creation-timeout",
            "pekko.remote.artery.advanced.maximum-frame-size",
            "pekko.cluster.gossip-time-to-live",
            "pekko.cluster.sharding.handoff-timeout");

    private static final Map<String, ?> COORDINATOR_SETTINGS =
            Map.of("pekko.cluster.roles", List.of(ClusterView.COORDINATOR));

    /** A proxy has no shards to hand over. With no coordinator in reach, Pekko would hold up its closing for 9 s. */
    private static final Map<String, ?> PERFORMER_NODE_SETTINGS = Map.of(
            "pekko.cluster.roles",
            List.of(),
            "pekko.coordinated-shutdown.phases.cluster-sharding-shutdown-region.timeout",
            "2s");

    /** The JVM belongs to the application. The server, which owns its JVM, overrides these in its application.conf. */
    private static final Map<String, ?> GUEST_SETTINGS = Map.of(
            "pekko.jvm-shutdown-hooks", false,
            "pekko.jvm-exit-on-fatal-error", false,
            "pekko.coordinated-shutdown.exit-jvm", false);

    private ActorSystems() {}

    /** Returns the settings with all of the library's defaults as a fallback. */
    static Config withDefaults(Config settings) {
        return settings.withFallback(unresolvedDefaults()).resolve(Substitutions.options());
    }

    static Config defaults() {
        return withDefaults(ConfigFactory.empty());
    }

    private static Config unresolvedDefaults() {
        ClassLoader loader = ActorSystems.class.getClassLoader();
        try {
            if (hasAllDefaults(ConfigFactory.defaultReference(loader))) {
                return ConfigFactory.defaultReferenceUnresolved(loader);
            }
        } catch (ConfigException.UnresolvedSubstitution e) {
            throw new IllegalStateException(DEFAULTS_LOST, e);
        }
        throw new IllegalStateException(DEFAULTS_LOST);
    }

    static boolean hasAllDefaults(Config settings) {
        return MARKS_OF_DEFAULTS.stream().allMatch(settings::hasPath);
    }

    /** The {@code pekko} settings that a member of a Pulsegate cluster needs. */
    public static Config pekkoSettings(Config settings) {
        return pekkoSettingsOf(withDefaults(settings));
    }

    private static Config pekkoSettingsOf(Config resolved) {
        return ClusterTls.pekkoSettings(resolved).withFallback(resolved.getConfig("pulsegate.node"));
    }

    /** Returns the settings of the journal and the snapshot store. None come from an application's own journal. */
    static Config journalSettings(Config databaseSettings, Config systemSettings) {
        Config defaults = defaults();
        return databaseSettings
                .withFallback(systemSettings.withOnlyPath("pulsegate"))
                .withFallback(defaults.getConfig("jdbc-journal").atPath("pulsegate.journal"))
                .withFallback(defaults.getConfig("jdbc-snapshot-store").atPath("pulsegate.snapshots"));
    }

    static ActorSystem<Void> create(Config settings, boolean coordinator) {
        Config role = ConfigFactory.parseMap(coordinator ? COORDINATOR_SETTINGS : PERFORMER_NODE_SETTINGS);
        Config resolved = withDefaults(settings);
        Config forPekko = ConfigFactory.parseMap(GUEST_SETTINGS)
                .withFallback(delayedResolverSettings(resolved))
                .withFallback(pekkoSettingsOf(resolved));
        Config config = withDefaults(role.withFallback(settings).withFallback(forPekko));
        ClusterTls.requireInEffect(config);
        try {
            ActorSystem<Void> system = start(config);
            TlsStreamCloser.stopOnTermination(system.classicSystem());
            return system;
        } catch (RemoteTransportException e) {
            throw new IllegalStateException(
                    "pulsegate.cluster.host and pulsegate.cluster.port: the node cannot listen: " + e.getMessage(), e);
        }
    }

    /** A system with no cluster and no port, from settings that include the defaults. */
    static ActorSystem<Void> createLocal(Config resolved) {
        return start(ConfigFactory.parseMap(GUEST_SETTINGS).withFallback(resolved));
    }

    private static ActorSystem<Void> start(Config config) {
        // Pekko would take the calling thread's class loader, which need not know the library.
        BootstrapSetup setup = BootstrapSetup.create(config).withClassloader(ActorSystems.class.getClassLoader());
        return ActorSystem.create(Behaviors.empty(), NAME, setup);
    }

    /**
     * Delays the split-brain resolver, so that the coordinators have time to decide who is down and gossip can spread
     * the decision. An application's own system gets no delay: it may have singletons, which must stop when it is cut
     * off no later than the other nodes replace them.
     */
    private static Config delayedResolverSettings(Config resolved) {
        Duration pauseTolerance = resolved.getDuration("pulsegate.cluster.patience");
        return ConfigFactory.parseMap(
                Map.of("pekko.cluster.split-brain-resolver.stable-after", pauseTolerance.multipliedBy(2)));
    }

    static void warnIfOpen(ActorSystem<?> system) {
        ClusterTls.warning(SystemSettings.of(system)).ifPresent(LOG::warn);
    }

    /**
     * A node without the coordinator's role gets only a proxy, which makes no entities. Pekko sets it up from the
     * system's own {@code pekko.cluster.sharding}, whatever settings it is handed here.
     */
    static void startShardProxy(ActorSystem<?> system) {
        startSharding(system, entity -> Behaviors.stopped());
    }

    static void startSharding(
            ActorSystem<?> system, Function<EntityContext<PulsarMessage>, Behavior<PulsarMessage>> entities) {
        // From the library's defaults, so that an application's own sharding settings do not apply to Pulsars.
        Config config = SystemSettings.of(system);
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
