package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding.ShardCommand;

/**
 * The sharded, event-sourced actor of one resource. It stores a Pulsar's events, and {@link PulsarMessageHandler} runs
 * it.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PulsarEntity extends JournalledEntity<PulsarEvent, StoredPulsar> {
    private final PulsarId pulsarId;
    private final SnapshotSchedule snapshots;

    private PulsarEntity(
            PulsarId id, ActorContext<PulsarMessage> context, ActorRef<ShardCommand> shard, EntityServices services) {
        super(id, context, shard, services);
        this.pulsarId = id;
        this.snapshots = new SnapshotSchedule(id, services.pendingSnapshots());
    }

    public static Behavior<PulsarMessage> create(PulsarId id, ActorRef<ShardCommand> shard, EntityServices services) {
        return Behaviors.setup(context -> new PulsarEntity(id, context, shard, services).behavior());
    }

    @Override
    protected Class<StoredPulsar> stateType() {
        return StoredPulsar.class;
    }

    @Override
    protected StoredPulsar newState() {
        return new StoredPulsar();
    }

    @Override
    protected StoredPulsar applyEvent(StoredPulsar stored, PulsarEvent event) {
        return stored.apply(event);
    }

    @Override
    protected List<PulsarEvent> eventsToRestore(StoredPulsar stored) {
        return stored.restoreEvents();
    }

    @Override
    public boolean shouldSnapshot(StoredPulsar stored, PulsarEvent event, long number) {
        return snapshots.takesSnapshotAfter(number);
    }

    @Override
    protected EntityMessageHandler<PulsarEvent> handlerFor(StoredPulsar stored) {
        return new PulsarMessageHandler(
                pulsarId, stored, context.getSelf(), new ActorWatcher(context), services, this::timeUntilPassivation);
    }

    @Override
    protected boolean isBlank(StoredPulsar stored) {
        return stored.isBlank();
    }
}
