package dev.pulsegate.internal.protocol;

import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.apache.pekko.actor.typed.ActorRef;

/** Anything that a Pulsar accepts: the public commands, the messages below, and the entity's own. */
public interface PulsarMessage {
    /**
     * A Performer's request for a permit. It may be repeated any number of times.
     *
     * @param request always has an id
     * @param number tells this request from the Performer's others, also from those with the same id
     * @param since when it was first made
     * @param stale the time of a permit for this id that arrived too late to be used, and is to be replaced
     */
    record Ask(
            Request request, long number, Instant since, Optional<Instant> stale, ActorRef<PerformerMessage> performer)
            implements PulsarMessage {}

    /**
     * The caller has gone without its answer. A permit that crossed this message is handed back.
     *
     * @param keepPlace whether the caller knows the id, and so may return
     */
    record Withdraw(String id, long number, boolean keepPlace, ActorRef<PerformerMessage> performer)
            implements PulsarMessage {}

    /** Shows that a Performer is alive, and asks how many of its requests are waiting. */
    record Heartbeat(long number, ActorRef<PerformerMessage> performer) implements PulsarMessage {}

    /** May be repeated under the same number. */
    record Perform(Operation operation, long number, ActorRef<PerformerMessage> performer) implements PulsarMessage {}

    /** {@linkplain #isPlain Plain} messages of one Performer, which travel and are handled together. */
    record RequestBundle(List<PulsarMessage> messages) implements PulsarMessage {
        /** Whether it is a request or a report with nothing unusual or long in it, as nearly all are. */
        public static boolean isPlain(PulsarMessage message) {
            if (message instanceof Ask ask) {
                return ask.stale().isEmpty()
                        && ask.request().units().isEmpty()
                        && ask.request().tenant().isEmpty();
            }
            return message instanceof Perform perform
                    && perform.operation() instanceof Operation.ApplyReport inform
                    && inform.id().isPresent()
                    && inform.age().isZero()
                    && inform.report().equals(Report.ok());
        }
    }
}
