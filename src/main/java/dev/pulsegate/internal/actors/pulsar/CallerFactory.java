package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import java.time.Duration;
import org.apache.pekko.actor.typed.ActorRef;
import org.jspecify.annotations.Nullable;

/**
 * Creates the {@link Caller} through which a Pulsar answers a request. Each records the answer in the telemetry and
 * then sends it.
 */
public final class CallerFactory {
    public interface Watcher {
        /** Returns the id under which the Pulsar will be told of this actor's death. */
        PerformerId watch(ActorRef<Answer> actor);
    }

    private record ActorId(ActorRef<?> actor) implements PerformerId {}

    /** Where an answer goes. Equal recipients stand for the same request, sent again. */
    private sealed interface Recipient {
        void send(Answer answer, Duration age, Outbox<ActorRef<EntityReply>, EntityReply> replies);
    }

    private record PerformerRecipient(ActorRef<EntityReply> performer, long number) implements Recipient {
        @Override
        public void send(Answer answer, Duration age, Outbox<ActorRef<EntityReply>, EntityReply> replies) {
            replies.add(performer, new EntityReply.AskReply(number, answer, age));
        }
    }

    /** An application's actor that has sent {@link Acquire} itself. */
    private record DirectRecipient(ActorRef<Answer> actor) implements Recipient {
        @Override
        public void send(Answer answer, Duration age, Outbox<ActorRef<EntityReply>, EntityReply> replies) {
            actor.tell(answer);
        }
    }

    /** It equals any other with the same recipient, whenever that one arrived. */
    private final class ActorCaller implements Caller {
        private final Recipient recipient;
        private final PerformerId performer;
        private final long arrived;

        ActorCaller(Recipient recipient, PerformerId performer, long arrived) {
            this.recipient = recipient;
            this.performer = performer;
            this.arrived = arrived;
        }

        @Override
        public PerformerId performer() {
            return performer;
        }

        @Override
        public void tell(Answer answer, Duration age) {
            telemetry.answered(answer, age, System.nanoTime() - arrived);
            recipient.send(answer, age, replies);
        }

        @Override
        public void tellDelay(Delay delay) {
            if (recipient instanceof PerformerRecipient via) {
                replies.add(via.performer(), new EntityReply.DelayReply(via.number(), delay));
            }
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof ActorCaller caller && recipient.equals(caller.recipient);
        }

        @Override
        public int hashCode() {
            return recipient.hashCode();
        }
    }

    private final Watcher watcher;
    private final Outbox<ActorRef<EntityReply>, EntityReply> replies;
    private final PulsarTelemetry telemetry;

    CallerFactory(Watcher watcher, Outbox<ActorRef<EntityReply>, EntityReply> replies, PulsarTelemetry telemetry) {
        this.watcher = watcher;
        this.replies = replies;
        this.telemetry = telemetry;
    }

    public static PerformerId idOf(ActorRef<?> performer) {
        return new ActorId(performer);
    }

    Caller viaPerformer(ActorRef<EntityReply> performer, long number, long arrived) {
        return new ActorCaller(new PerformerRecipient(performer, number), idOf(performer), arrived);
    }

    /** Such an actor sends no heartbeats, so it is watched. */
    Caller direct(ActorRef<Answer> replyTo, long arrived) {
        return new ActorCaller(new DirectRecipient(replyTo), watcher.watch(replyTo), arrived);
    }
}
