package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.core.pulsar.PerformerId;
import dev.pulsegate.internal.protocol.PulsarMessage;

/** A message that an entity gets from its shard, from its timer or from itself. None of these leaves the node. */
public sealed interface EntitySignal extends PulsarMessage {

    /** Sent by the shard, to passivate the entity or to move it. */
    record Stop() implements EntitySignal {}

    record TimerFired() implements EntitySignal {}

    /** Goes to the back of the mailbox, so that one write serves all the messages before it. */
    record Write() implements EntitySignal {}

    /** The database may have been replaced by one that lacks the latest writes. */
    record VerifyJournal() implements EntitySignal {}

    /** The attempt to erase the entity's rows has ended. */
    record Erased() implements EntitySignal {}

    /** Other resources have answered the entity's {@code LinkClient}. */
    record LinksAnswered() implements EntitySignal {}

    /** An actor that waits in line has stopped, or its node has been removed. */
    record PerformerDied(PerformerId performer) implements EntitySignal {}

    /** An operation that ran outside the actor has ended. */
    record OperationEnded(PerformerRequest.Perform perform, boolean succeeded) implements EntitySignal {}
}
