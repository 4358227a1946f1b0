package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.StoreFailureLog;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.TemplateId;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/**
 * The entity that reads the states of its shard's resources without starting their Pulsars. It forwards the query to a
 * Pulsar that is in memory, and for any other it works out the answer from the journal.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class StateReader {
    private final ShardedEntities entities;
    private final EntityServices services;

    /** The reads in progress, so that a query which is repeated while the store is slow starts no second read. */
    private final Set<Perform> reading = ConcurrentHashMap.newKeySet();

    private StateReader(ShardedEntities entities, EntityServices services) {
        this.entities = entities;
        this.services = services;
    }

    public static Behavior<PulsarMessage> create(ShardedEntities entities, EntityServices services) {
        return Behaviors.receiveMessage(new StateReader(entities, services)::onMessage);
    }

    private Behavior<PulsarMessage> onMessage(PulsarMessage message) {
        if (message instanceof Perform perform && perform.operation() instanceof Operation.PeekState peek) {
            EntityId id = EntityId.ofResourceOrTemplate(peek.name());
            if (id instanceof TemplateId || services.activeEntities().contains(id)) {
                entities.tell(id, perform);
            } else if (reading.add(perform)) {
                read(id, perform, peek);
            }
        }
        return message instanceof EntitySignal.Stop ? Behaviors.stopped() : Behaviors.same();
    }

    private void read(EntityId id, Perform perform, Operation.PeekState peek) {
        var unused = services.journal()
                .read(peek.name())
                .thenAccept(stored -> answer(perform, peek, stored))
                .whenComplete((done, failure) -> {
                    reading.remove(perform);
                    if (failure != null && StoreFailureLog.isUnreadable(failure)) {
                        // The Pulsar's own recovery fails in the same way, and then logs it and tells the caller.
                        entities.tell(id, perform);
                    }
                });
    }

    /** This Pulsar is thrown away, and so are the events that it would write. */
    private void answer(Perform perform, Operation.PeekState peek, StoredPulsar stored) {
        Pulsar pulsar = new Pulsar(peek.name(), services.node(), stored, services.clock());
        pulsar.applyTemplate(services.templates().apply(peek.name()));
        pulsar.perform(peek, perform::reply);
        if (pulsar.needsWrite()) {
            pulsar.beginWrite();
            pulsar.endWrite();
        }
    }
}
