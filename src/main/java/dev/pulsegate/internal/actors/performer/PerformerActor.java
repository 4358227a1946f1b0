package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.PerformReply;
import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.PostStop;
import org.apache.pekko.actor.typed.javadsl.AbstractBehavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.actor.typed.javadsl.Receive;
import org.apache.pekko.actor.typed.javadsl.TimerScheduler;

/** The actor that delivers requests to any number of entities, in the order in which they were submitted. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PerformerActor extends AbstractBehavior<PerformerMessage> {
    public static final String OVERLOADED = "too many calls are waiting for their answers on this node";

    /** Callbacks for a sender that keeps track of its requests itself. They run on the Performer's thread. */
    public interface RequestSource {
        /** A {@link Submit} has left the mailbox. */
        default void onDequeued() {}

        /** Whether it will pass this request to another Performer when this one stops. If not, it is refused. */
        default boolean willResume(PendingRequest pending) {
            return false;
        }
    }

    public record Submit(PendingRequest pending) implements PerformerMessage.Local {}

    /** The caller no longer wants an answer. */
    public record Abandon(PendingPermit pending) implements PerformerMessage.Local {}

    /** Any number of {@link Submit} and {@link Abandon}, in their order. */
    record Several(List<PerformerMessage.Local> messages) implements PerformerMessage.Local {}

    public record Shutdown() implements PerformerMessage.Local {}

    private record Tick() implements PerformerMessage.Local {}

    /** Goes to the back of the mailbox, so that the output of all the messages before it is sent together. */
    private record Flush() implements PerformerMessage.Local {}

    private static final Duration TICK = Duration.ofMillis(250);

    private final TimerScheduler<PerformerMessage> timers;
    private final PermitTracker permits;
    private final OperationTracker operations;
    private final Outbox<EntityId, PerformerRequest> outgoing;
    private final RequestSource source;
    private boolean flushRequested;

    private PerformerActor(
            ActorContext<PerformerMessage> context,
            TimerScheduler<PerformerMessage> timers,
            BiConsumer<EntityId, PerformerRequest> entities,
            RequestSource source) {
        super(context);
        this.source = source;
        this.timers = timers;
        this.outgoing =
                new Outbox<>(entities, PerformerRequest.RequestBundle::canBundle, PerformerRequest.RequestBundle::new);
        this.permits = new PermitTracker(outgoing::add, context.getSelf().narrow(), maxPending(context.getSystem()));
        // The limit is higher, so that the reports of admitted requests are not shed.
        this.operations =
                new OperationTracker(outgoing::add, context.getSelf().narrow(), 2 * maxPending(context.getSystem()));
    }

    public static int maxPending(ActorSystem<?> system) {
        return system.settings().config().getInt("pulsegate.max-pending");
    }

    /** {@code entities} sends a message to the entity with that id. */
    public static Behavior<PerformerMessage> create(
            BiConsumer<EntityId, PerformerRequest> entities, RequestSource source) {
        return Behaviors.setup(
                context -> Behaviors.withTimers(timers -> new PerformerActor(context, timers, entities, source)));
    }

    @Override
    public Receive<PerformerMessage> createReceive() {
        return newReceiveBuilder()
                .onMessage(Submit.class, submit -> handle(() -> onSubmit(submit.pending())))
                .onMessage(
                        Several.class,
                        several -> handle(() -> several.messages().forEach(this::onOneOfSeveral)))
                .onMessage(Flush.class, flush -> handle(this::onFlush))
                .onMessage(EntityReply.class, reply -> handle(() -> onReply(reply)))
                .onMessage(Abandon.class, abandon -> handle(() -> permits.withdraw(abandon.pending())))
                .onMessage(Tick.class, tick -> handle(this::onTick))
                .onMessage(Shutdown.class, stop -> Behaviors.stopped())
                .onSignal(PostStop.class, stop -> handle(this::onStop))
                .build();
    }

    private Behavior<PerformerMessage> handle(Runnable handler) {
        handler.run();
        if (!flushRequested && !outgoing.isEmpty()) {
            flushRequested = true;
            getContext().getSelf().tell(new Flush());
        }
        return this;
    }

    private void onOneOfSeveral(PerformerMessage.Local message) {
        if (message instanceof Submit submit) {
            onSubmit(submit.pending());
        } else {
            permits.withdraw(((Abandon) message).pending());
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
        if (pending instanceof PendingPermit permit) {
            permits.begin(permit);
        } else {
            operations.begin((PendingOperation) pending);
        }
        if (!timers.isTimerActive(Tick.class)) {
            timers.startTimerWithFixedDelay(Tick.class, new Tick(), TICK);
        }
    }

    private void onTick() {
        operations.onTick();
        permits.onTick();
        if (permits.isEmpty() && operations.isEmpty()) {
            timers.cancel(Tick.class);
        }
    }

    private void onStop() {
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
