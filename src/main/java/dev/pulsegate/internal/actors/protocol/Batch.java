package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * A batch of operations on the keys of one partition. A node has at most one batch outstanding for each partition, and
 * may send it again by any route.
 */
public record Batch(Id id, List<KeyOperation> operations, ActorRef<Verdicts> replyTo) implements PulsarMessage {
    /** As many operations as fit in one message between nodes when each is as long as it can be. */
    public static final int MAX_OPERATIONS = 256;

    /** Identifies a batch. The numbers of one sender increase. */
    public record Id(long sender, long number) {}

    /** The answer to a batch, in its order, from the node at {@code owner}. */
    public record Verdicts(Id id, String owner, List<VerdictRecord> verdicts)
            implements DispatcherMessage, SenderMessage {}

    /** Several answers that travel together. */
    public record Answers(List<Verdicts> answers) implements SenderMessage {}
}
