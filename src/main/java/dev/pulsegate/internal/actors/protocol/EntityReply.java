package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.List;

/** An entity's answer to a {@link PerformerRequest}, under that request's number. */
public sealed interface EntityReply extends PerformerMessage {

    /** Ends a request for a permit. A permit's {@code age} is how long before this message it was granted. */
    record AskReply(long number, Answer answer, Duration age) implements EntityReply {}

    /** Says that a claim has to wait. Its {@link AskReply} is still to come. */
    record DelayReply(long number, Delay delay) implements EntityReply {}

    /** Says how many of the Performer's requests are in line. */
    record HeartbeatReply(long number, int waiting) implements EntityReply {}

    /** Ends an operation. */
    record PerformReply(long number, Result result) implements EntityReply {}

    /** Several {@linkplain #canBundle simple} replies of one Pulsar, which are sent as one message. */
    record ReplyBundle(List<EntityReply> messages) implements EntityReply {

        /** Whether it is a plain permit or a brief delay, or says only that something was done. */
        public static boolean canBundle(EntityReply message) {
            if (message instanceof DelayReply delayed) {
                return delayed.delay().reason() != Refusal.Reason.SLEEPING
                        && delayed.delay().batchSize() == 0
                        && delayed.delay().message().length() <= PerformerRequest.RequestBundle.MAX_TEXT;
            }
            return (message instanceof AskReply reply
                            && reply.answer() instanceof PermitRecord permit
                            && permit.payload().isEmpty()
                            && permit.member().isEmpty()
                            && !permit.holdsSlot())
                    || (message instanceof PerformReply performed && performed.result() instanceof Result.Done);
        }
    }
}
