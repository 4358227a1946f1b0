package dev.pulsegate.internal.actors.protocol;

import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;

/** Anything that a coordinator's {@code BatchDispatcher} accepts. */
public sealed interface DispatcherMessage
        permits DispatcherMessage.BatchGroup, DispatcherMessage.FlushTick, Batch.Verdicts {

    /**
     * Batches for partitions that are thought to be on one node, with at most {@link Batch#MAX_OPERATIONS} operations
     * in all.
     */
    record BatchGroup(List<AddressedBatch> batches, ActorRef<Batch.Answers> replyTo) implements DispatcherMessage {}

    /** It is time to send the verdicts that have arrived, without waiting for the rest of their group. */
    record FlushTick() implements DispatcherMessage {}
}
