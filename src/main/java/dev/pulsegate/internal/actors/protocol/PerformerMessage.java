package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.List;

/** Anything that a Performer accepts: a Pulsar's replies below, and the messages of its own node. */
public interface PerformerMessage {
    /** Ends the request with this number. A permit's {@code age} is how long before this message it was granted. */
    record AskReply(long number, Answer answer, Duration age) implements PerformerMessage {}

    /** The reply to the roll call with this number. */
    record HeartbeatReply(long number, int waiting) implements PerformerMessage {}

    /** Ends the operation with this number. */
    record PerformReply(long number, Result result) implements PerformerMessage {}

    /** {@linkplain #isPlain Plain} replies of one Pulsar, which travel together. */
    record ReplyBundle(List<PerformerMessage> messages) implements PerformerMessage {
        /** Whether it is a permit without a payload, or says only that something was done. */
        public static boolean isPlain(PerformerMessage message) {
            return (message instanceof AskReply answered
                            && answered.answer() instanceof Permit permit
                            && permit.payload().isEmpty())
                    || (message instanceof PerformReply performed && performed.result() instanceof Result.Done);
        }
    }
}
