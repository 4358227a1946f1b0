package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.entity.StoreFailureLog;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.protocol.PulsarMessage.Perform;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;

/**
 * Looks at the resources of its shard without waking them. It asks a Pulsar that is awake, and for any other reads from
 * the store what that would answer.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class StateReader {
    /** An onlooker's id is this and the id of its shard. No name has this character. */
    public static final String MARK = "?";

    private final ClusterSharding sharding;
    private final EntityServices services;
    private final Function<String, CompletionStage<StoredPulsar>> store;

    /** So that one which is repeated while the store is slow is not read twice. */
    private final Set<Perform> reading = ConcurrentHashMap.newKeySet();

    private StateReader(
            ClusterSharding sharding, EntityServices services, Function<String, CompletionStage<StoredPulsar>> store) {
        this.sharding = sharding;
        this.services = services;
        this.store = store;
    }

    public static Behavior<PulsarMessage> create(
            ClusterSharding sharding, EntityServices services, Function<String, CompletionStage<StoredPulsar>> store) {
        return Behaviors.receiveMessage(new StateReader(sharding, services, store)::onMessage);
    }

    private Behavior<PulsarMessage> onMessage(PulsarMessage message) {
        if (message instanceof Perform perform && perform.operation() instanceof Operation.PeekState glance) {
            if (Template.isTemplate(glance.name()) || services.activeEntities().contains(glance.name())) {
                sharding.entityRefFor(PulsarEntity.TYPE, glance.name()).tell(perform);
            } else if (reading.add(perform)) {
                var unused = store.apply(glance.name())
                        .thenAccept(stored -> answer(perform, glance.name(), stored))
                        .whenComplete((done, failure) -> {
                            reading.remove(perform);
                            if (failure != null && StoreFailureLog.isUnreadable(failure)) {
                                // Its own recovery fails in the same way, and is where that is logged and told.
                                sharding.entityRefFor(PulsarEntity.TYPE, glance.name())
                                        .tell(perform);
                            }
                        });
            }
        }
        return message instanceof JournalledEntity.Stop ? Behaviors.stopped() : Behaviors.same();
    }

    /** This Pulsar is thrown away, so nothing that it would write is. */
    private void answer(Perform perform, String name, StoredPulsar stored) {
        Pulsar pulsar = new Pulsar(name, services.node(), stored, services.clock());
        pulsar.follow(services.templates().apply(name));
        pulsar.perform(
                perform.operation(),
                result -> perform.performer().tell(new PerformerMessage.PerformReply(perform.number(), result)));
        if (pulsar.needsWrite()) {
            pulsar.beginWrite();
            pulsar.endWrite();
        }
    }
}
