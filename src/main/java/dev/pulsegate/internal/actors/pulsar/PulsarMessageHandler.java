package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Cancel;
import dev.pulsegate.actor.Command;
import dev.pulsegate.actor.Inform;
import dev.pulsegate.actor.Renew;
import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.HandlerServices;
import dev.pulsegate.internal.actors.entity.OperationDeduplicator;
import dev.pulsegate.internal.actors.performer.PerformerLinkClient;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Ask;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Heartbeat;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.RequestBundle;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Withdraw;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.ActorRef;

/** Turns an entity's messages into calls of its {@link Pulsar}, and sends the replies that the Pulsar gives. */
public final class PulsarMessageHandler implements EntityMessageHandler<PulsarEvent> {

    private record OperationKey(ActorRef<EntityReply> performer, long number) {}

    private final String resource;
    private final HandlerServices services;
    private final Supplier<Duration> timeUntilPassivation;
    private final PerformerLinkClient links;
    private final Pulsar pulsar;
    private final PulsarTelemetry telemetry;
    private final CallerFactory callers;
    private final OperationDeduplicator<OperationKey, CompletableFuture<Result>> results =
            new OperationDeduplicator<>();
    private final Set<OperationKey> unanswered = new HashSet<>();
    private final Outbox<ActorRef<EntityReply>, EntityReply> replies =
            new Outbox<>(ActorRef::tell, EntityReply.ReplyBundle::canBundle, EntityReply.ReplyBundle::new);
    private long writeStartedAt;

    /** {@code timeUntilPassivation} says how much longer the entity stays in memory if nobody uses it. */
    public PulsarMessageHandler(
            PulsarId id,
            StoredPulsar stored,
            ActorRef<PulsarMessage> self,
            CallerFactory.Watcher watcher,
            HandlerServices services,
            Supplier<Duration> timeUntilPassivation) {
        this.resource = id.resource();
        this.services = services;
        this.timeUntilPassivation = timeUntilPassivation;
        this.links = new PerformerLinkClient(services.linkPerformer(), self);
        this.pulsar = new Pulsar(
                resource,
                services.node(),
                stored,
                services.clock(),
                links,
                services.nodeContext(),
                services.storeFailures().hasFailedRecently());
        pulsar.inheritUnsent(services.lastKnown().unsentOf(id));
        this.telemetry = new PulsarTelemetry(resource, pulsar, stored, services);
        this.callers = new CallerFactory(watcher, replies, telemetry);
        telemetry.publishState();
    }

    @Override
    public void refreshPolicy() {
        pulsar.applyTemplate(services.templates().apply(resource));
    }

    @Override
    public void onMessage(PulsarMessage message) {
        if (message instanceof PerformerRequest request) {
            onRequest(request, System.nanoTime());
        } else if (message instanceof Command command) {
            onCommand(command);
        } else if (message instanceof EntitySignal.LinksAnswered) {
            links.runCallbacks();
        } else if (message instanceof EntitySignal.PerformerDied died) {
            pulsar.onPerformerLost(died.performer());
        }
    }

    private void onRequest(PerformerRequest request, long now) {
        if (request instanceof RequestBundle bundle) {
            bundle.messages().forEach(each -> onRequest(each, now));
        } else if (request instanceof Ask ask) {
            Caller caller = callers.viaPerformer(ask.performer(), ask.number(), now);
            pulsar.onHeartbeat(caller.performer());
            pulsar.acquire(
                    new IncomingRequest(ask.request(), Optional.of(ask.since()), ask.stale(), ask.claimant()), caller);
        } else if (request instanceof Perform perform
                && perform.operation() instanceof Operation.OnResource operation) {
            onPerform(operation, new OperationKey(perform.performer(), perform.number()));
        } else if (request instanceof Heartbeat heartbeat) {
            int waiting = pulsar.onHeartbeat(CallerFactory.idOf(heartbeat.performer()));
            replies.add(heartbeat.performer(), new EntityReply.HeartbeatReply(heartbeat.number(), waiting));
        } else if (request instanceof Withdraw withdraw) {
            pulsar.withdraw(
                    withdraw.id(),
                    callers.viaPerformer(withdraw.performer(), withdraw.number(), now),
                    withdraw.keepPlace());
        }
    }

    private void onPerform(Operation.OnResource operation, OperationKey key) {
        Consumer<Result> reply =
                result -> replies.add(key.performer(), new EntityReply.PerformReply(key.number(), result));
        if (operation.isIdempotent()) {
            // While a link is down, each repeat would otherwise be passed on to it, and be repeated in turn.
            if (unanswered.add(key)) {
                pulsar.perform(operation, reply.andThen(result -> unanswered.remove(key)));
            }
            return;
        }
        CompletableFuture<Result> result = results.once(key, System.nanoTime(), () -> {
            CompletableFuture<Result> first = new CompletableFuture<>();
            pulsar.perform(operation, first::complete);
            return first;
        });
        var unused = result.thenAccept(reply);
    }

    private void onCommand(Command command) {
        if (command instanceof Acquire acquire) {
            pulsar.acquire(IncomingRequest.of(acquire.request()), callers.direct(acquire.replyTo(), System.nanoTime()));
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

    @Override
    public void runDueWork() {
        pulsar.pulse();
        links.flush();
        replies.flush();
    }

    @Override
    public boolean needsWrite() {
        return pulsar.needsWrite();
    }

    @Override
    public void requireWrite() {
        pulsar.requireWrite();
    }

    @Override
    public List<PulsarEvent> beginWrite() {
        writeStartedAt = System.nanoTime();
        return pulsar.beginWrite();
    }

    @Override
    public void endWrite(List<PulsarEvent> stored) {
        pulsar.endWrite();
        telemetry.stored(stored, System.nanoTime() - writeStartedAt);
    }

    @Override
    public Optional<Duration> nextAction() {
        return pulsar.nextPulse().or(() -> telemetry.nextRefresh(timeUntilPassivation.get()));
    }

    @Override
    public boolean isDefined() {
        return pulsar.isDefined();
    }

    @Override
    public Set<String> unsentPermits() {
        return pulsar.unsentPermits();
    }

    @Override
    public boolean onIdle() {
        return pulsar.deleteIfPristine();
    }

    @Override
    public boolean onStopping() {
        pulsar.prepareToStop();
        return pulsar.hasUnstored();
    }

    @Override
    public void onStopped() {
        pulsar.prepareToStop();
        links.flush();
        replies.flush();
        telemetry.close();
    }
}
