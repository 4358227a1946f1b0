package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.core.operation.KeyOperation;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;

/** A {@link Batch} with the partition that it is for, before it is known who will receive the verdicts. */
public record AddressedBatch(PartitionId partition, Batch.Id id, List<KeyOperation> operations) {

    public Batch withReplyTo(ActorRef<Batch.Verdicts> replyTo) {
        return new Batch(id, operations, replyTo);
    }
}
