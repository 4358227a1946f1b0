package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.PerformReply;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.time.Duration;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.typed.ActorRef;

/** Delivers a Performer's requests to any number of entities, in the order in which they were submitted. */
public final class PerformerMessageHandler {
    private record Tick() implements PerformerMessage.Local {}

    /** Goes to the back of the mailbox, so that the output of all the messages before it is sent together. */
    private record Flush() implements PerformerMessage.Local {}

    private static final Duration TICK = Duration.ofMillis(250);

    private final ActorRef<PerformerMessage> self;
    private final BiConsumer<PerformerMessage, Duration> tellSelfAfter;
    private final PermitTracker permits;
    private final OperationTracker operations;
    private final FlowControl flowControl;
    private final Outbox<EntityId, PerformerRequest> outgoing;
    private final PerformerActor.RequestSource source;
    private boolean flushRequested;
    private boolean ticking;

    public PerformerMessageHandler(
            ActorRef<PerformerMessage> self,
            BiConsumer<PerformerMessage, Duration> tellSelfAfter,
            int maxPending,
            BiConsumer<EntityId, PerformerRequest> entities,
            PerformerActor.RequestSource source) {
        this.self = self;
        this.tellSelfAfter = tellSelfAfter;
        this.source = source;
        this.outgoing =
                new Outbox<>(entities, PerformerRequest.RequestBundle::canBundle, PerformerRequest.RequestBundle::new);
        this.permits = new PermitTracker(outgoing::add, self.narrow());
        // The limit is higher, so that the reports of admitted requests are not shed.
        this.operations = new OperationTracker(outgoing::add, self.narrow(), 2 * maxPending);
        this.flowControl = new FlowControl(permits, operations, maxPending);
    }

    public void onMessage(PerformerMessage message) {
        dispatch(message);
        flowControl.release();
        if (!flushRequested && !outgoing.isEmpty()) {
            flushRequested = true;
            self.tell(new Flush());
        }
    }

    private void dispatch(PerformerMessage message) {
        if (message instanceof PerformerActor.Submit submit) {
            onSubmit(submit.pending());
        } else if (message instanceof EntityReply reply) {
            onReply(reply);
        } else if (message instanceof Flush) {
            onFlush();
        } else if (message instanceof PerformerActor.Several several) {
            several.messages().forEach(this::dispatch);
        } else if (message instanceof PerformerActor.Abandon abandon) {
            onAbandon(abandon.pending());
        } else if (message instanceof Tick) {
            onTick();
        }
    }

    private void onFlush() {
        flushRequested = false;
        outgoing.flush();
    }

    private void onReply(EntityReply reply) {
        if (reply instanceof EntityReply.ReplyBundle bundle) {
            bundle.messages().forEach(this::onReply);
        } else if (reply instanceof AskReply answered) {
            permits.onAskReply(answered);
        } else if (reply instanceof EntityReply.DelayReply delayed) {
            permits.onDelayReply(delayed);
        } else if (reply instanceof PerformReply performed) {
            operations.onPerformReply(performed);
        } else if (reply instanceof HeartbeatReply heartbeat) {
            permits.onHeartbeatReply(heartbeat);
        }
    }

    private void onSubmit(PendingRequest pending) {
        source.onDequeued();
        operations.resendLateReports();
        flowControl.submit(pending);
        tickLater();
    }

    private void onAbandon(PendingPermit pending) {
        if (!flowControl.remove(pending)) {
            permits.withdraw(pending);
        }
    }

    private void onTick() {
        ticking = false;
        long now = System.nanoTime();
        flowControl.removeAll(pending -> pending.isOverdueAt(now), pending -> pending.giveUp(RefusalRecord.NO_ANSWER));
        operations.onTick(now);
        permits.onTick(now);
        if (!permits.isEmpty() || !operations.isEmpty() || !flowControl.isEmpty()) {
            tickLater();
        }
    }

    private void tickLater() {
        if (!ticking) {
            ticking = true;
            tellSelfAfter.accept(new Tick(), TICK);
        }
    }

    public void onStop() {
        flowControl.removeAll(pending -> true, this::refuseUnlessResumed);
        permits.withdrawAll(pending -> true, this::refuseUnlessResumed);
        operations.removeAll(pending -> true, this::refuseUnlessResumed);
        outgoing.flush();
    }

    private void refuseUnlessResumed(PendingRequest pending) {
        if (!source.willResume(pending)) {
            pending.giveUp("the performer is stopping");
        }
    }
}
