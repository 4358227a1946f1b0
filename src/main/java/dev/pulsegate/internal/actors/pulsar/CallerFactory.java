package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntitySignal.PerformerDied;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import org.apache.pekko.actor.Address;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.cluster.ClusterEvent;
import org.apache.pekko.cluster.typed.Cluster;
import org.apache.pekko.cluster.typed.Subscribe;
import org.jspecify.annotations.Nullable;

/**
 * Creates the {@link Caller} through which a Pulsar answers a request. Each records the answer in the telemetry and
 * then sends it.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class CallerFactory {

    private record ActorId(ActorRef<?> actor) implements PerformerId {}

    /** Stands for all the actors of another node that send {@link Acquire} themselves. */
    private record NodeId(Address node) implements PerformerId {}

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

    private final ActorContext<PulsarMessage> context;
    private final Outbox<ActorRef<EntityReply>, EntityReply> replies;
    private final PulsarTelemetry telemetry;
    private boolean watchesNodes;

    CallerFactory(
            ActorContext<PulsarMessage> context,
            Outbox<ActorRef<EntityReply>, EntityReply> replies,
            PulsarTelemetry telemetry) {
        this.context = context;
        this.replies = replies;
        this.telemetry = telemetry;
    }

    static PerformerId idOf(ActorRef<?> performer) {
        return new ActorId(performer);
    }

    Caller viaPerformer(ActorRef<EntityReply> performer, long number, long arrived) {
        return new ActorCaller(new PerformerRecipient(performer, number), idOf(performer), arrived);
    }

    /** Such an actor sends no heartbeats, so it is watched. */
    Caller direct(ActorRef<Answer> replyTo, long arrived) {
        return new ActorCaller(new DirectRecipient(replyTo), watch(replyTo), arrived);
    }

    /** Remote watches share a buffer of 20,000 whose overflow quarantines a node, so only local actors are watched. */
    private PerformerId watch(ActorRef<Answer> actor) {
        if (actor.path().address().hasLocalScope()) {
            context.watchWith(actor, new PerformerDied(idOf(actor)));
            return idOf(actor);
        }
        if (!watchesNodes) {
            watchesNodes = true;
            Class<ClusterEvent.MemberRemoved> removal = ClusterEvent.MemberRemoved.class;
            ActorRef<ClusterEvent.MemberRemoved> adapter = context.messageAdapter(
                    removal,
                    removed -> new PerformerDied(new NodeId(removed.member().address())));
            Cluster.get(context.getSystem()).subscriptions().tell(Subscribe.create(adapter, removal));
        }
        return new NodeId(actor.path().address());
    }
}
