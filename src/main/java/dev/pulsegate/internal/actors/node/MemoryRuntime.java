package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.memory.MemoryEntities;
import dev.pulsegate.internal.actors.memory.PulsarBridge;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.BatchRoute;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.jspecify.annotations.Nullable;

/** A node that is alone and stores nothing. It starts an ActorSystem only if the application asks for one. */
final class MemoryRuntime implements NodeRuntime {
    private final Config settings;
    private final NodeTelemetry telemetry = new NodeTelemetry();
    private final MemoryEntities entities;
    private final Map<PulsarId, EntityRef<PulsarMessage>> bridges = new ConcurrentHashMap<>();
    private @Nullable ActorSystem<?> system;
    private boolean closed;

    MemoryRuntime(Config settings, Clock clock) {
        this.settings = settings;
        this.entities = new MemoryEntities(
                clock, telemetry, PerformerActor.maxPending(settings), NodeSettings.keyMemory(settings));
    }

    @Override
    public Config settings() {
        return settings;
    }

    @Override
    public Optional<NodeTelemetry> telemetry() {
        return Optional.of(telemetry);
    }

    @Override
    public ActorRef<PerformerMessage> startPerformer(PerformerActor.RequestSource source) {
        return entities.startPerformer(source);
    }

    @Override
    public CompletionStage<Boolean> stopPerformer(ActorRef<PerformerMessage> performer) {
        performer.tell(new PerformerActor.Shutdown());
        return canServe();
    }

    @Override
    public BatchRoute.Factory batchRoutes() {
        return entities::openBatchRoute;
    }

    @Override
    public CompletionStage<List<String>> names(String prefix, String after, int limit) {
        return entities.names(prefix, after, limit);
    }

    @Override
    public CompletionStage<Boolean> canServe() {
        return entities.drain().exceptionally(ended -> false);
    }

    @Override
    public List<MemberRecord> members() {
        return List.of(new MemberRecord(MemoryEntities.NODE, true, "up", true, true));
    }

    @Override
    public CompletionStage<List<ModeChange>> changes(String prefix, int limit) {
        return CompletableFuture.completedFuture(telemetry.changes(prefix, limit));
    }

    @Override
    public EntityRef<PulsarMessage> pulsar(PulsarId id) {
        ActorSystem<?> actors = system();
        return bridges.computeIfAbsent(id, first -> PulsarBridge.start(actors, entities, id));
    }

    @Override
    public synchronized ActorSystem<?> system() {
        if (system == null) {
            if (closed) {
                throw new IllegalStateException(Node.CLOSED);
            }
            system = ActorSystems.createLocal(settings);
        }
        return system;
    }

    /** Runs the action once all threads have been told to end. Only the first call does anything. */
    synchronized void close(Runnable onClosed) {
        if (closed) {
            return;
        }
        closed = true;
        ActorSystem<?> actors = system;
        var unused = entities.close().whenComplete((done, failure) -> {
            if (actors == null) {
                onClosed.run();
            } else {
                NodeFactory.whenTerminated(actors, onClosed);
                actors.terminate();
            }
        });
    }
}
