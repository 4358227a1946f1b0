package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.Outbox;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerMessage.AskReply;
import dev.pulsegate.internal.actors.protocol.PerformerMessage.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.PerformerMessage.PerformReply;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.PostStop;
import org.apache.pekko.actor.typed.javadsl.AbstractBehavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.actor.typed.javadsl.Receive;
import org.apache.pekko.actor.typed.javadsl.TimerScheduler;

/** Runs errands to any number of Pulsars, and sends them in the order in which they were begun. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PerformerActor extends AbstractBehavior<PerformerMessage> {
    public static final String OVERLOADED = "too many calls are waiting for their answers on this node";
    public static final String STOPPING = "the performer is stopping";

    public record Begin(PendingRequest pending) implements PerformerMessage {}

    /** The caller no longer wants an answer. */
    public record Abandon(PendingPermit pending) implements PerformerMessage {}

    public record Shutdown() implements PerformerMessage {}

    private record Tick() implements PerformerMessage {}

    /** Goes to the back of the mailbox, so that what the messages before it have to send travels together. */
    private record Flush() implements PerformerMessage {}

    private static final Duration TICK = Duration.ofMillis(250);

    private final TimerScheduler<PerformerMessage> timers;
    private final PermitTracker permits;
    private final OperationTracker operations;
    private final Outbox<String, PulsarMessage> outgoing;
    private final Runnable onTaken;
    private boolean flushRequested;

    private PerformerActor(
            ActorContext<PerformerMessage> context,
            TimerScheduler<PerformerMessage> timers,
            BiConsumer<String, PulsarMessage> pulsars,
            Runnable onTaken) {
        super(context);
        this.onTaken = onTaken;
        this.timers = timers;
        this.outgoing = new Outbox<>(pulsars, PulsarMessage.RequestBundle::isPlain, PulsarMessage.RequestBundle::new);
        this.permits = new PermitTracker(outgoing::add, context.getSelf(), mostPending(context.getSystem()));
        // More, so that the reports of the requests that were let in are not the ones to be shed.
        this.operations = new OperationTracker(outgoing::add, context.getSelf(), 2 * mostPending(context.getSystem()));
    }

    public static int mostPending(ActorSystem<?> system) {
        return system.settings().config().getInt("pulsegate.max-pending");
    }

    /** {@code pulsars} sends a message to the Pulsar of the resource with that name. */
    public static Behavior<PerformerMessage> create(BiConsumer<String, PulsarMessage> pulsars) {
        return create(pulsars, () -> {});
    }

    /** {@code onTaken} is run for each {@link Begin} as it leaves the mailbox. */
    public static Behavior<PerformerMessage> create(BiConsumer<String, PulsarMessage> pulsars, Runnable onTaken) {
        return Behaviors.setup(
                context -> Behaviors.withTimers(timers -> new PerformerActor(context, timers, pulsars, onTaken)));
    }

    @Override
    public Receive<PerformerMessage> createReceive() {
        return newReceiveBuilder()
                .onMessage(Begin.class, begin -> after(() -> onBegin(begin.pending())))
                .onMessage(Flush.class, flush -> after(this::onFlush))
                .onMessage(
                        PerformerMessage.ReplyBundle.class,
                        replies -> after(() -> replies.messages().forEach(this::onReply)))
                .onMessage(AskReply.class, answered -> after(() -> onReply(answered)))
                .onMessage(PerformReply.class, performed -> after(() -> onReply(performed)))
                .onMessage(Abandon.class, abandon -> after(() -> permits.withdraw(abandon.pending())))
                .onMessage(HeartbeatReply.class, reply -> after(() -> permits.onHeadcount(reply)))
                .onMessage(Tick.class, tick -> after(this::onTick))
                .onMessage(Shutdown.class, stop -> Behaviors.stopped())
                .onSignal(PostStop.class, stop -> after(this::onStop))
                .build();
    }

    private Behavior<PerformerMessage> after(Runnable handler) {
        handler.run();
        if (!flushRequested && !outgoing.isEmpty()) {
            flushRequested = true;
            getContext().getSelf().tell(new Flush());
        }
        return this;
    }

    private void onFlush() {
        flushRequested = false;
        outgoing.flush();
    }

    private void onReply(PerformerMessage reply) {
        if (reply instanceof AskReply answered) {
            permits.onAnswered(answered);
        } else {
            operations.onPerformed((PerformReply) reply);
        }
    }

    private void onBegin(PendingRequest pending) {
        onTaken.run();
        operations.repeatLateReports();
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
        permits.giveUp(pending -> true, pending -> STOPPING);
        operations.giveUp(pending -> true, STOPPING);
        outgoing.flush();
    }
}
