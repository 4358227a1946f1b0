package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntitySignal.PerformerDied;
import dev.pulsegate.internal.actors.protocol.Outbox;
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

    /** A request that a Performer has sent. It equals the same request sent again, whenever that arrives. */
    private final class PerformerCaller implements Caller {
        private final ActorRef<EntityReply> performer;
        private final long number;
        private final long arrived;

        PerformerCaller(ActorRef<EntityReply> performer, long number, long arrived) {
            this.performer = performer;
            this.number = number;
            this.arrived = arrived;
        }

        @Override
        public PerformerId performer() {
            return idOf(performer);
        }

        @Override
        public void tell(Answer answer, Duration age) {
            telemetry.answered(answer, age, System.nanoTime() - arrived);
            replies.add(performer, new EntityReply.AskReply(number, answer, age));
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof PerformerCaller caller
                    && number == caller.number
                    && performer.equals(caller.performer);
        }

        @Override
        public int hashCode() {
            return 31 * performer.hashCode() + Long.hashCode(number);
        }
    }

    /** An application's actor that has sent {@link Acquire} itself. */
    private final class DirectCaller implements Caller {
        private final ActorRef<Answer> replyTo;
        private final PerformerId watched;
        private final long arrived;

        DirectCaller(ActorRef<Answer> replyTo, PerformerId watched, long arrived) {
            this.replyTo = replyTo;
            this.watched = watched;
            this.arrived = arrived;
        }

        @Override
        public PerformerId performer() {
            return watched;
        }

        @Override
        public void tell(Answer answer, Duration age) {
            telemetry.answered(answer, age, System.nanoTime() - arrived);
            replyTo.tell(answer);
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof DirectCaller caller && replyTo.equals(caller.replyTo);
        }

        @Override
        public int hashCode() {
            return replyTo.hashCode();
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
        return new PerformerCaller(performer, number, arrived);
    }

    /** Such an actor sends no heartbeats, so it is watched. */
    Caller direct(ActorRef<Answer> replyTo, long arrived) {
        return new DirectCaller(replyTo, watch(replyTo), arrived);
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
