package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.internal.actors.protocol.EntitySignal.PerformerDied;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.actor.Address;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.cluster.ClusterEvent;
import org.apache.pekko.cluster.typed.Cluster;
import org.apache.pekko.cluster.typed.Subscribe;

/** Tells a Pulsar's actor when an actor that waits in its line has stopped, or that actor's node has been removed. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class ActorWatcher implements CallerFactory.Watcher {
    /** Stands for all the actors of another node that send {@link Acquire} themselves. */
    private record NodeId(Address node) implements PerformerId {}

    private final ActorContext<PulsarMessage> context;
    private boolean watchesNodes;

    ActorWatcher(ActorContext<PulsarMessage> context) {
        this.context = context;
    }

    /** Remote watches share a buffer of 20,000 whose overflow quarantines a node, so only local actors are watched. */
    @Override
    public PerformerId watch(ActorRef<Answer> actor) {
        if (actor.path().address().hasLocalScope()) {
            context.watchWith(actor, new PerformerDied(CallerFactory.idOf(actor)));
            return CallerFactory.idOf(actor);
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
