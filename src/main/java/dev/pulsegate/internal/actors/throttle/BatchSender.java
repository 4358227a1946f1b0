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
 * Carries a node's batches to their partitions, and hears the verdicts. It learns from those where each partition is,
 * and sends batches that are bound for one other node in one parcel, to its {@link BatchDispatcher}.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class BatchSender {
    private static final int MOST_OWNERS = 100_000;

    private final ActorSystem<?> system;
    private final ShardedEntities entities;
    private final String node;
    private final ActorRef<SenderMessage> self;
    private final Map<PartitionId, String> owners = new ConcurrentHashMap<>();
    private final Map<String, ActorSelection> porters = new HashMap<>();

    /** {@code ready} takes the batches that are ready to go. It and {@code hear} are called on an actor's thread. */
    BatchSender(ActorSystem<?> system, Supplier<List<AddressedBatch>> ready, Consumer<List<Batch.Verdicts>> hear) {
        this.system = system;
        this.entities = new ShardedEntities(system);
        this.node = new ClusterView(system).selfAddress();
        Behavior<SenderMessage> behavior = Behaviors.receiveMessage(message -> {
            if (message instanceof Batch.Verdicts verdicts) {
                hear.accept(List.of(verdicts));
            } else if (message instanceof Batch.Answers together) {
                hear.accept(together.answers());
            } else {
                carry(ready.get());
            }
            return Behaviors.same();
        });
        this.self = system.systemActorOf(behavior, ActorNames.unique(), Props.empty());
    }

    void collectSoon() {
        self.tell(new SenderMessage.SendReady());
    }

    void learn(PartitionId partition, String owner) {
        if (!owner.equals(owners.get(partition))) {
            if (owners.size() > MOST_OWNERS) {
                owners.clear();
            }
            owners.put(partition, owner);
        }
    }

    /** For a batch that had no answer, since its partition may have moved. */
    void repeat(AddressedBatch item) {
        owners.remove(item.partition());
        carryAlone(item);
    }

    void carryAlone(AddressedBatch item) {
        entities.tell(item.partition(), item.withReplyTo(self.narrow()));
    }

    private void carry(List<AddressedBatch> batches) {
        Map<String, List<AddressedBatch>> byOwner = new HashMap<>();
        for (AddressedBatch item : batches) {
            String owner = owners.getOrDefault(item.partition(), node);
            if (owner.equals(node)) {
                carryAlone(item);
            } else {
                byOwner.computeIfAbsent(owner, first -> new ArrayList<>()).add(item);
            }
        }
        byOwner.forEach(this::carryTo);
    }

    private void carryTo(String owner, List<AddressedBatch> batches) {
        ActorSelection porter = porters.computeIfAbsent(owner, address -> BatchDispatcher.at(system, address));
        for (int first = 0, end = 0; first < batches.size(); first = end) {
            for (int room = Batch.MOST;
                    end < batches.size() && batches.get(end).operations().size() <= room;
                    end++) {
                room -= batches.get(end).operations().size();
            }
            porter.tell(new DispatcherMessage.BatchGroup(batches.subList(first, end), self.narrow()), null);
        }
    }
}
