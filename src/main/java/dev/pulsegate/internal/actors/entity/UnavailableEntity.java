package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.Refusal;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Renew;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;

/** A stand-in for an entity that cannot be started. It refuses each caller with the reason, and then stops. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class UnavailableEntity {

    private final ActorContext<PulsarMessage> context;
    private final String node;
    private final RefusalRecord refusal;
    private final Function<Operation, Optional<CompletionStage<Boolean>>> fallback;
    private int runningOperations;
    private boolean stopping;

    private UnavailableEntity(
            ActorContext<PulsarMessage> context,
            String node,
            RefusalRecord refusal,
            Function<Operation, Optional<CompletionStage<Boolean>>> fallback) {
        this.context = context;
        this.node = node;
        this.refusal = refusal;
        this.fallback = fallback;
    }

    /** {@code fallback} runs the operations that work without the entity. No new instance starts before they end. */
    public static Behavior<PulsarMessage> create(
            ActorRef<ClusterSharding.ShardCommand> shard,
            String node,
            RefusalRecord refusal,
            Function<Operation, Optional<CompletionStage<Boolean>>> fallback) {
        return Behaviors.setup(context -> {
            shard.tell(new ClusterSharding.Passivate<>(context.getSelf()));
            return Behaviors.receiveMessage(new UnavailableEntity(context, node, refusal, fallback)::onMessage);
        });
    }

    private Behavior<PulsarMessage> onMessage(PulsarMessage message) {
        stopping |= message instanceof EntitySignal.Stop;
        if (message instanceof EntitySignal.OperationEnded ended) {
            runningOperations--;
            ended.perform().reply(ended.succeeded() ? new Result.Done() : new Result.Answered(refusal));
        } else {
            refuse(message);
        }
        return stopping && runningOperations == 0 ? Behaviors.stopped() : Behaviors.same();
    }

    private void refuse(PulsarMessage message) {
        if (message instanceof PerformerRequest.RequestBundle bundle) {
            bundle.messages().forEach(this::refuse);
        } else if (message instanceof PerformerRequest.Ask ask) {
            Refusal answer = refusal.withId(ask.request().id().orElseThrow());
            ask.performer().tell(new EntityReply.AskReply(ask.number(), answer, Duration.ZERO));
        } else if (message instanceof PerformerRequest.Heartbeat heartbeat) {
            heartbeat.performer().tell(new EntityReply.HeartbeatReply(heartbeat.number(), 0));
        } else if (message instanceof Perform perform) {
            onPerform(perform);
        } else if (message instanceof Acquire acquire) {
            acquire.replyTo().tell(refusal.withId(acquire.id()));
        } else if (message instanceof Renew renew) {
            renew.replyTo().tell(refusal.withId(renew.id()));
        } else if (message instanceof Batch batch) {
            List<VerdictRecord> verdicts = batch.operations().stream()
                    .map(each -> VerdictRecord.undecided("", each.check().key(), refusal))
                    .toList();
            batch.replyTo().tell(new Batch.Verdicts(batch.id(), node, verdicts));
        }
    }

    private void onPerform(Perform perform) {
        fallback.apply(perform.operation())
                .ifPresentOrElse(
                        stage -> {
                            runningOperations++;
                            context.pipeToSelf(
                                    stage,
                                    (done, failure) -> new EntitySignal.OperationEnded(perform, failure == null));
                        },
                        () -> perform.reply(new Result.Answered(refusal)));
    }
}
