package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.BatchRoute;
import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;

/** Where the entities that a {@link Node} calls are running: in a cluster, or in this JVM's memory alone. */
sealed interface NodeRuntime permits ClusterRuntime, MemoryRuntime {
    /** These include the defaults. */
    Config settings();

    /** The telemetry of the entities that this node hosts. Empty on a performer node. */
    Optional<NodeTelemetry> telemetry();

    ActorRef<PerformerMessage> startPerformer(PerformerActor.RequestSource source);

    /** Completes when the Performer has stopped, or when that is not worth waiting for any longer. */
    CompletionStage<Boolean> stopPerformer(ActorRef<PerformerMessage> performer);

    BatchRoute.Factory batchRoutes();

    /** The names, in order, of templates and of resources that exist or were only just deleted. */
    CompletionStage<List<String>> names(String prefix, String after, int limit);

    CompletionStage<Boolean> canServe();

    List<MemberRecord> members();

    CompletionStage<List<ModeChange>> changes(String prefix, int limit);

    EntityRef<PulsarMessage> pulsar(PulsarId id);

    ActorSystem<?> system();
}
