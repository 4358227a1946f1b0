package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.cluster.CoordinatorQueries;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.ActorNames;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.BatchRoute;
import dev.pulsegate.internal.actors.throttle.BatchSender;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.RejectedExecutionException;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.apache.pekko.pattern.Patterns;

/**
 * A member of a cluster, whose sharding must be set up first.
 *
 * @param host empty on a performer node
 */
record ClusterRuntime(ActorSystem<?> system, Optional<EntityHost> host) implements NodeRuntime {
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);

    static ClusterRuntime ofPerformer(ActorSystem<?> system) {
        return new ClusterRuntime(system, Optional.empty());
    }

    @Override
    public Config settings() {
        return SystemSettings.of(system);
    }

    @Override
    public Optional<NodeTelemetry> telemetry() {
        return host.map(EntityHost::telemetry);
    }

    @Override
    public ActorRef<PerformerMessage> startPerformer(PerformerActor.RequestSource source) {
        return system.systemActorOf(
                PerformerActor.create(new ShardedEntities(system)::tell, source), ActorNames.unique(), Props.empty());
    }

    @Override
    public CompletionStage<Boolean> stopPerformer(ActorRef<PerformerMessage> performer) {
        try {
            return Patterns.gracefulStop(Adapter.toClassic(performer), STOP_TIMEOUT, new PerformerActor.Shutdown())
                    .handleAsync((stopped, failure) -> true, Stages::run);
        } catch (IllegalStateException | IllegalArgumentException terminated) {
            return CompletableFuture.completedFuture(true);
        }
    }

    @Override
    public BatchRoute.Factory batchRoutes() {
        return (ready, onVerdicts) -> new BatchSender(system, ready, onVerdicts);
    }

    @Override
    public CompletionStage<List<String>> names(String prefix, String after, int limit) {
        return host.map(own -> own.journal().names(prefix, after, limit))
                .orElseGet(() -> new CoordinatorQueries(system).names(prefix, after, limit));
    }

    @Override
    public CompletionStage<Boolean> canServe() {
        ClusterView members = new ClusterView(system);
        if (!members.hasJoined() || !members.reachesHalfOfTheCoordinators()) {
            return CompletableFuture.completedFuture(false);
        }
        try {
            CompletionStage<Boolean> canStore =
                    host.map(EntityHost::canStore).orElseGet(() -> CompletableFuture.completedFuture(true));
            return names("", "", 1)
                    .handle((names, failed) -> failed == null)
                    .thenCombine(canStore, Boolean::logicalAnd);
        } catch (IllegalStateException | RejectedExecutionException terminated) {
            return CompletableFuture.completedFuture(false);
        }
    }

    @Override
    public List<MemberRecord> members() {
        return new ClusterView(system).describe();
    }

    @Override
    public CompletionStage<List<ModeChange>> changes(String prefix, int limit) {
        return new CoordinatorQueries(system).changes(prefix, limit);
    }

    @Override
    public EntityRef<PulsarMessage> pulsar(PulsarId id) {
        return new ShardedEntities(system).refOf(id);
    }
}
