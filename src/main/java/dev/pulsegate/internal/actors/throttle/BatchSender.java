package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.protocol.ActorNames;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.SenderMessage;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.pekko.actor.ActorSelection;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/**
 * Sends a node's batches to their partitions, and receives the verdicts. It learns from the verdicts where each
 * partition is, and sends the batches for one other node as a group to that node's {@link BatchDispatcher}.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class BatchSender implements BatchRoute {
    private static final int MAX_CACHED_OWNERS = 100_000;

    private final ActorSystem<?> system;
    private final ShardedEntities entities;
    private final String node;
    private final ActorRef<SenderMessage> self;
    private final Map<PartitionId, String> owners = new ConcurrentHashMap<>();
    private final Map<String, ActorSelection> dispatchers = new HashMap<>();

    public BatchSender(
            ActorSystem<?> system, Supplier<List<AddressedBatch>> ready, Consumer<List<Batch.Verdicts>> onVerdicts) {
        this.system = system;
        this.entities = new ShardedEntities(system);
        this.node = new ClusterView(system).selfAddress();
        Behavior<SenderMessage> behavior = Behaviors.receiveMessage(message -> {
            if (message instanceof Batch.Verdicts verdicts) {
                onVerdicts.accept(List.of(verdicts));
            } else if (message instanceof Batch.Answers together) {
                onVerdicts.accept(together.answers());
            } else {
                sendAll(ready.get());
            }
            return Behaviors.same();
        });
        this.self = system.systemActorOf(behavior, ActorNames.unique(), Props.empty());
    }

    @Override
    public void scheduleSend() {
        self.tell(new SenderMessage.SendReady());
    }

    @Override
    public void rememberOwner(PartitionId partition, String owner) {
        if (!owner.equals(owners.get(partition))) {
            if (owners.size() > MAX_CACHED_OWNERS) {
                owners.clear();
            }
            owners.put(partition, owner);
        }
    }

    /** Sends an unanswered batch again through the sharding, since its partition may have moved. */
    @Override
    public void resend(AddressedBatch batch) {
        owners.remove(batch.partition());
        sendAlone(batch);
    }

    @Override
    public void sendAlone(AddressedBatch batch) {
        entities.tell(batch.partition(), batch.withReplyTo(self.narrow()));
    }

    private void sendAll(List<AddressedBatch> batches) {
        Map<String, List<AddressedBatch>> byOwner = new HashMap<>();
        for (AddressedBatch batch : batches) {
            String owner = owners.getOrDefault(batch.partition(), node);
            if (owner.equals(node)) {
                sendAlone(batch);
            } else {
                byOwner.computeIfAbsent(owner, first -> new ArrayList<>()).add(batch);
            }
        }
        byOwner.forEach(this::sendGrouped);
    }

    private void sendGrouped(String owner, List<AddressedBatch> batches) {
        ActorSelection dispatcher = dispatchers.computeIfAbsent(owner, address -> BatchDispatcher.at(system, address));
        for (int first = 0, end = 0; first < batches.size(); first = end) {
            for (int room = Batch.MAX_OPERATIONS;
                    end < batches.size() && batches.get(end).operations().size() <= room;
                    end++) {
                room -= batches.get(end).operations().size();
            }
            dispatcher.tell(new DispatcherMessage.BatchGroup(batches.subList(first, end), self.narrow()), null);
        }
    }
}
