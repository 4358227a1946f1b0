package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.core.operation.KeyOperation;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;

/** Anything that a coordinator's porter accepts: parcels, its partitions' verdicts, and its own. */
public interface DispatcherMessage {
    record AddressedBatch(String partition, Batch.Id id, List<KeyOperation> operations) {}

    /**
     * Batches for several partitions that are thought to be on one node, with at most {@link Batch#MOST} operations.
     */
    record BatchGroup(List<AddressedBatch> batches, ActorRef<Batch.Answers> replyTo) implements DispatcherMessage {}
}
