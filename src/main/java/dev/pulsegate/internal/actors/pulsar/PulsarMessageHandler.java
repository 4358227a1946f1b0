package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Cancel;
import dev.pulsegate.actor.Command;
import dev.pulsegate.actor.Inform;
import dev.pulsegate.actor.Renew;
import dev.pulsegate.internal.actors.entity.OperationDeduplicator;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.protocol.PulsarMessage.Ask;
import dev.pulsegate.internal.protocol.PulsarMessage.Heartbeat;
import dev.pulsegate.internal.protocol.PulsarMessage.Perform;
import dev.pulsegate.internal.protocol.PulsarMessage.Withdraw;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.cluster.ClusterEvent;
import org.apache.pekko.cluster.typed.Cluster;
import org.apache.pekko.cluster.typed.Subscribe;

/** Turns the messages of actors into calls of a {@link Pulsar}, and its answers into messages. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class PulsarMessageHandler {

    /** A Performer's request or operation. */
    private record PerformerCaller(
            ActorRef<PerformerMessage> performer,
            long number,
            Outbox<ActorRef<PerformerMessage>, PerformerMessage> replies)
            implements Caller {
        @Override
        public void tell(Answer answer, Duration age) {
            replies.add(performer, new PerformerMessage.AskReply(number, answer, age));
        }

        void tell(Result result) {
            replies.add(performer, new PerformerMessage.PerformReply(number, result));
        }
    }

    /** An application's actor that sent {@link Acquire} itself. If it is remote, its node speaks for it. */
    private record DirectCaller(ActorRef<Answer> replyTo, Object performer) implements Caller {
        @Override
        public void tell(Answer answer, Duration age) {
            replyTo.tell(answer);
        }
    }

    /** A caller whose answer is counted. It equals the same request sent again, which the line keeps only once. */
    private record MeteredCaller(Caller caller, PulsarTelemetry telemetry, long since) implements Caller {
        @Override
        public Object performer() {
            return caller.performer();
        }

        @Override
        public void tell(Answer answer, Duration age) {
            telemetry.answered(answer, age, System.nanoTime() - since);
            caller.tell(answer, age);
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof MeteredCaller witnessed && caller.equals(witnessed.caller);
        }

        @Override
        public int hashCode() {
            return caller.hashCode();
        }
    }

    private record PerformerDied(Object performer) implements PulsarMessage {}

    private final ActorContext<PulsarMessage> context;
    private final Pulsar pulsar;
    private final PulsarTelemetry telemetry;
    private final OperationDeduplicator<CompletableFuture<Result>> results = new OperationDeduplicator<>();

    private final Outbox<ActorRef<PerformerMessage>, PerformerMessage> replies =
            new Outbox<>(ActorRef::tell, PerformerMessage.ReplyBundle::isPlain, PerformerMessage.ReplyBundle::new);
    private boolean watchesNodes;

    PulsarMessageHandler(ActorContext<PulsarMessage> context, Pulsar pulsar, PulsarTelemetry telemetry) {
        this.context = context;
        this.pulsar = pulsar;
        this.telemetry = telemetry;
    }

    /** Sends the replies that the Pulsar has given since the last time. */
    void flush() {
        replies.flush();
    }

    void deliver(PulsarMessage message, long now) {
        if (message instanceof PulsarMessage.RequestBundle bundle) {
            bundle.messages().forEach(each -> deliver(each, now));
        } else if (message instanceof Ask ask) {
            pulsar.heardFrom(ask.performer());
            pulsar.acquire(
                    new IncomingRequest(ask.request(), Optional.of(ask.since()), ask.stale()),
                    new MeteredCaller(new PerformerCaller(ask.performer(), ask.number(), replies), telemetry, now));
        } else if (message instanceof Perform perform) {
            onPerform(perform.operation(), new PerformerCaller(perform.performer(), perform.number(), replies));
        } else if (message instanceof Heartbeat heartbeat) {
            replies.add(
                    heartbeat.performer(),
                    new PerformerMessage.HeartbeatReply(heartbeat.number(), pulsar.heardFrom(heartbeat.performer())));
        } else if (message instanceof Withdraw gone) {
            Caller caller =
                    new MeteredCaller(new PerformerCaller(gone.performer(), gone.number(), replies), telemetry, now);
            pulsar.withdraw(gone.id(), caller, gone.keepPlace());
        } else if (message instanceof PerformerDied died) {
            pulsar.lost(died.performer());
        } else if (message instanceof Command command) {
            onCommand(command, now);
        }
    }

    private void onPerform(Operation operation, PerformerCaller caller) {
        if (operation.isRepeatable()) {
            pulsar.perform(operation, caller::tell);
            return;
        }
        CompletableFuture<Result> result = results.once(caller, System.nanoTime(), () -> {
            CompletableFuture<Result> first = new CompletableFuture<>();
            pulsar.perform(operation, first::complete);
            return first;
        });
        var unused = result.thenAccept(caller::tell);
    }

    private void onCommand(Command command, long now) {
        if (command instanceof Acquire acquire) {
            Caller caller = new DirectCaller(acquire.replyTo(), watch(acquire.replyTo()));
            pulsar.acquire(IncomingRequest.of(acquire.request()), new MeteredCaller(caller, telemetry, now));
        } else if (command instanceof Inform inform) {
            pulsar.perform(new Operation.ApplyReport(inform.id(), inform.report()), result -> {});
        } else if (command instanceof Cancel cancel) {
            pulsar.perform(new Operation.CancelRequest(cancel.id()), result -> {});
        } else if (command instanceof Renew renew) {
            pulsar.perform(
                    new Operation.RenewLease(renew.id()),
                    result -> renew.replyTo().tell(((Result.Answered) result).answer()));
        }
    }

    /** Remote watches share a buffer of 20,000 whose overflow quarantines a node, so only local actors are watched. */
    private Object watch(ActorRef<Answer> actor) {
        if (actor.path().address().hasLocalScope()) {
            context.watchWith(actor, new PerformerDied(actor));
            return actor;
        }
        if (!watchesNodes) {
            watchesNodes = true;
            Class<ClusterEvent.MemberRemoved> removal = ClusterEvent.MemberRemoved.class;
            ActorRef<ClusterEvent.MemberRemoved> adapter = context.messageAdapter(
                    removal, removed -> new PerformerDied(removed.member().address()));
            Cluster.get(context.getSystem()).subscriptions().tell(Subscribe.create(adapter, removal));
        }
        return actor.path().address();
    }
}
