package dev.pulsegate.internal.actors.memory;

import dev.pulsegate.actor.Acquire;
import dev.pulsegate.internal.actors.protocol.ActorNames;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntitySignal.PerformerDied;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.actors.pulsar.CallerFactory;
import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.apache.pekko.cluster.sharding.typed.testkit.javadsl.TestEntityRef;

/** The actor through which an application's actors reach one in-memory Pulsar, and which watches them for it. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PulsarBridge {
    private PulsarBridge() {}

    public static EntityRef<PulsarMessage> start(ActorSystem<?> system, MemoryEntities entities, PulsarId id) {
        Behavior<PulsarMessage> bridge = Behaviors.receive((context, message) -> {
            if (message instanceof Acquire acquire) {
                context.watchWith(acquire.replyTo(), new PerformerDied(CallerFactory.idOf(acquire.replyTo())));
            }
            entities.tell(id, message);
            return Behaviors.same();
        });
        return TestEntityRef.of(
                ShardedEntities.TYPE_KEY,
                id.encoded(),
                system.systemActorOf(bridge, ActorNames.unique(), Props.empty()));
    }
}
