package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.core.throttle.PartitionEvent;
import dev.pulsegate.internal.core.throttle.StoredPartition;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding.ShardCommand;

/**
 * The sharded, event-sourced actor of one partition. It stores the events, and {@link PartitionMessageHandler} runs it.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PartitionEntity extends JournalledEntity<PartitionEvent, StoredPartition> {
    private final String throttle;
    private final PartitionServices shared;

    private PartitionEntity(
            PartitionId id,
            ActorContext<PulsarMessage> context,
            ActorRef<ShardCommand> shard,
            EntityServices services,
            PartitionServices shared) {
        super(id, context, shard, services);
        this.throttle = id.throttle();
        this.shared = shared;
    }

    public static Behavior<PulsarMessage> create(
            PartitionId id, ActorRef<ShardCommand> shard, EntityServices services, PartitionServices shared) {
        return Behaviors.setup(context -> new PartitionEntity(id, context, shard, services, shared).behavior());
    }

    @Override
    protected Class<StoredPartition> stateType() {
        return StoredPartition.class;
    }

    @Override
    protected StoredPartition newState() {
        return new StoredPartition();
    }

    @Override
    protected StoredPartition applyEvent(StoredPartition stored, PartitionEvent event) {
        return stored.apply(event);
    }

    @Override
    protected List<PartitionEvent> eventsToRestore(StoredPartition stored) {
        return stored.restoreEvents();
    }

    @Override
    public boolean shouldSnapshot(StoredPartition stored, PartitionEvent event, long number) {
        return stored.takesSnapshot(event);
    }

    @Override
    protected EntityMessageHandler<PartitionEvent> handlerFor(StoredPartition stored) {
        return new PartitionMessageHandler(throttle, stored, services, shared);
    }

    @Override
    protected boolean isBlank(StoredPartition stored) {
        return !handler().isDefined();
    }
}
