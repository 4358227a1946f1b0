package dev.pulsegate.actor;

import dev.pulsegate.internal.actors.performer.PendingOperation;
import dev.pulsegate.internal.actors.performer.PendingPermit;
import dev.pulsegate.internal.actors.performer.PendingRequest;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;

/**
 * An actor that stands in for a Pulsar and makes its commands reliable. It repeats them while the Pulsar is
 * unavailable. Each {@link Acquire} ends in exactly one answer: it keeps its place across a restart or a failover, and
 * is refused as unavailable shortly after its wait if the Pulsar has not come back. A permit that arrives too late to
 * be safe is replaced by a fresh one.
 *
 * <p>One Performer serves any number of requests at once. When it stops, they leave the line.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class Performer {
    private Performer() {}

    public static Behavior<Command> create(EntityRef<Command> pulsar) {
        @SuppressWarnings("unchecked") // A Pulsar accepts more than the commands that users see.
        EntityRef<PulsarMessage> target = (EntityRef<PulsarMessage>) (EntityRef<?>) pulsar;
        EntityId id = new EntityId.PulsarId(pulsar.getEntityId());
        return Behaviors.transformMessages(
                Command.class,
                PerformerActor.create((entity, message) -> target.tell(message), new PerformerActor.RequestSource() {}),
                commands -> commands.matchAny(command -> new PerformerActor.Submit(toPendingRequest(id, command))));
    }

    private static PendingRequest toPendingRequest(EntityId resource, Command command) {
        if (command instanceof Acquire acquire) {
            return new PendingPermit(
                    resource,
                    acquire.request(),
                    (pending, answer) -> acquire.replyTo().tell(answer));
        }
        if (command instanceof Renew renew) {
            return new PendingOperation(
                    resource,
                    new Operation.RenewLease(renew.id()),
                    (pending, result) -> renew.replyTo().tell(((Result.Answered) result).answer()));
        }
        Operation operation = command instanceof Inform inform
                ? new Operation.ApplyReport(inform.id(), inform.report())
                : new Operation.CancelRequest(((Cancel) command).id());
        return new PendingOperation(resource, operation, (pending, result) -> {});
    }
}
