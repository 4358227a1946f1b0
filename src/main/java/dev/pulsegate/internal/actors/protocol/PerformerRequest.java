package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.apache.pekko.actor.typed.ActorRef;

/** A message from a Performer to an entity. The entity answers with an {@link EntityReply}. */
public sealed interface PerformerRequest extends PulsarMessage {

    /**
     * A request for a permit. It may be repeated any number of times.
     *
     * @param request always has an id
     * @param number distinguishes this request from the Performer's others, also from those with the same id
     * @param since when it was first made
     * @param stale the time of a permit for this id that arrived too late to be used, and is to be replaced
     * @param claimant present if it is the claim of a child or a pool
     */
    record Ask(
            Request request,
            long number,
            Instant since,
            Optional<Instant> stale,
            Optional<Claimant> claimant,
            ActorRef<EntityReply> performer)
            implements PerformerRequest {
        public Ask(
                Request request, long number, Instant since, Optional<Instant> stale, ActorRef<EntityReply> performer) {
            this(request, number, since, stale, Optional.empty(), performer);
        }
    }

    /**
     * The caller has gone without its answer. A permit that crossed this message is handed back.
     *
     * @param keepPlace whether the caller knows the id, and so may return
     */
    record Withdraw(String id, long number, boolean keepPlace, ActorRef<EntityReply> performer)
            implements PerformerRequest {}

    /** Shows that a Performer is alive, and asks how many of its requests are waiting. */
    record Heartbeat(long number, ActorRef<EntityReply> performer) implements PerformerRequest {}

    /** Any other operation. It may be repeated under the same number. */
    record Perform(Operation operation, long number, ActorRef<EntityReply> performer) implements PerformerRequest {
        public void reply(Result result) {
            performer.tell(new EntityReply.PerformReply(number, result));
        }
    }

    /** Several {@linkplain #canBundle simple} messages of one Performer, which are sent and handled together. */
    record RequestBundle(List<PerformerRequest> messages) implements PerformerRequest {

        /** As long as an id can be, so that a full bundle fits in one message between nodes. */
        static final int MAX_TEXT = 200;

        /** Whether it is a request or a report with nothing unusual or long in it, as nearly all are. */
        public static boolean canBundle(PerformerRequest message) {
            if (message instanceof Ask ask) {
                return ask.stale().isEmpty()
                        && ask.request().units().isEmpty()
                        && ask.request().tenant().isEmpty()
                        && ask.claimant().map(RequestBundle::isShort).orElse(true);
            }
            return message instanceof Perform perform
                    && perform.operation() instanceof Operation.ApplyReport report
                    && report.id().isPresent()
                    && report.age().isZero()
                    && report.hops() == 0
                    && report.report().equals(Report.ok());
        }

        private static boolean isShort(Claimant claimant) {
            int length = 0;
            for (String name : claimant.chain().names()) {
                length += name.length();
            }
            return length <= MAX_TEXT;
        }
    }
}
