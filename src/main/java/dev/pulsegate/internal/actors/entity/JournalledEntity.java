package dev.pulsegate.internal.actors.entity;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import dev.pulsegate.internal.actors.protocol.EntitySignal.Erased;
import dev.pulsegate.internal.actors.protocol.EntitySignal.Stop;
import dev.pulsegate.internal.actors.protocol.EntitySignal.TimerFired;
import dev.pulsegate.internal.actors.protocol.EntitySignal.VerifyJournal;
import dev.pulsegate.internal.actors.protocol.EntitySignal.Write;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.BehaviorInterceptor;
import org.apache.pekko.actor.typed.TypedActorContext;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.persistence.typed.javadsl.CommandHandler;
import org.apache.pekko.persistence.typed.javadsl.Effect;
import org.apache.pekko.persistence.typed.javadsl.EffectBuilder;
import org.apache.pekko.persistence.typed.javadsl.EventSourcedBehavior;
import org.jspecify.annotations.Nullable;

/**
 * The base class of entities that store state. It handles their messages, timer, writes and passivation.
 *
 * <p>An {@link EventSourcedBehavior} stashes every message while it writes. Once the entity has recovered, only its own
 * {@code Write} and {@code Stop} go through the behaviour. All else is handled by an interceptor in front of it, on the
 * same actor, so no caller waits for a write that it does not need.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract class JournalledEntity<E, S> extends JournalBehavior<E, S> {
    private static final Duration SHORT_IDLE_TIMEOUT = Duration.ofSeconds(1);

    private final class StashBypass extends BehaviorInterceptor<PulsarMessage, PulsarMessage> {
        StashBypass() {
            super(PulsarMessage.class);
        }

        @Override
        public Behavior<PulsarMessage> aroundReceive(
                TypedActorContext<PulsarMessage> actor, PulsarMessage message, ReceiveTarget<PulsarMessage> behavior) {
            if (!isStarted() || erasing || message instanceof Write || message instanceof Stop) {
                return behavior.apply(actor, message);
            }
            receive(message);
            return Behaviors.same();
        }
    }

    private final ActorRef<ClusterSharding.ShardCommand> shard;
    private final EntityTimer timer;
    private @Nullable EntityMessageHandler<E> handler;
    private boolean erasing;
    private boolean writeRequested;
    private boolean writing;
    private long lastUsed;

    protected JournalledEntity(
            JournalledId id,
            ActorContext<PulsarMessage> context,
            ActorRef<ClusterSharding.ShardCommand> shard,
            EntityServices services) {
        super(id, context, services);
        this.shard = shard;
        ActorRef<PulsarMessage> self = context.getSelf();
        this.timer = new EntityTimer(services.scheduler(), () -> self.tell(new TimerFired()));
        services.activeEntities().add(id, () -> self.tell(new VerifyJournal()));
    }

    protected final Behavior<PulsarMessage> behavior() {
        return Behaviors.intercept(StashBypass::new, this);
    }

    /** Makes the handler that runs the entity from this state on. All of the state is stored. */
    protected abstract EntityMessageHandler<E> handlerFor(S state);

    /** Whether the state holds nothing, so that the entity's rows can be erased. */
    protected abstract boolean isBlank(S state);

    protected final EntityMessageHandler<E> handler() {
        return requireNonNull(handler, "the entity has not recovered");
    }

    @Override
    final void onRecovered(S state) {
        handler = handlerFor(state);
    }

    @Override
    final Set<String> unsentPermits() {
        return handler().unsentPermits();
    }

    @Override
    final void onPostStop() {
        services.activeEntities().remove(id);
        timer.clear();
        if (handler != null) {
            handler.onStopped();
        }
    }

    @Override
    public final CommandHandler<PulsarMessage, E, S> commandHandler() {
        return (state, message) -> {
            if (erasing) {
                return message instanceof Erased ? Effect().stop() : Effect().none();
            }
            if (message instanceof Stop) {
                return stop(state);
            }
            if (!isStarted()) {
                return restore().thenRun(restored -> receive(message));
            }
            if (message instanceof Write) {
                EffectBuilder<E, S> effect = write();
                handler().nextAction().ifPresent(timer::fireWithin);
                return effect.thenRun(written -> runAndSchedule());
            }
            receive(message);
            return Effect().none();
        };
    }

    private void receive(PulsarMessage message) {
        handler().refreshPolicy();
        if (message instanceof TimerFired) {
            timer.clear();
        } else if (message instanceof VerifyJournal) {
            handler().requireWrite();
        } else {
            boolean peek = message instanceof PerformerRequest.Perform perform
                    && perform.operation() instanceof Operation.PeekState;
            lastUsed = peek ? lastUsed : services.clock().now().nanos();
            handler().onMessage(message);
        }
        runAndSchedule();
    }

    private EffectBuilder<E, S> write() {
        List<E> events = handler().beginWrite();
        writeRequested = false;
        writing = true;
        return persist(events).thenRun(written -> {
            writing = false;
            handler().endWrite(events);
        });
    }

    private Effect<E, S> stop(S state) {
        if (!isStarted()) {
            return restore().thenStop();
        }
        if (handler().onStopping()) {
            return write().thenStop();
        }
        return eraseIfBlank(state);
    }

    /** The shard holds all messages back until the entity has stopped, so nobody writes while it is erased. */
    private Effect<E, S> eraseIfBlank(S state) {
        if (lastStored() == 0 || !isBlank(state)) {
            return Effect().stop();
        }
        erasing = true;
        context.pipeToSelf(services.journal().erase(id.persistenceId(), lastStored()), (done, failure) -> new Erased());
        return Effect().none();
    }

    private void runAndSchedule() {
        handler().runDueWork();
        if (writeRequested) {
            return;
        }
        if (handler().needsWrite()) {
            writeRequested = true;
            context.getSelf().tell(new Write());
        } else {
            handler().nextAction().ifPresentOrElse(timer::fireWithin, this::passivateIfDue);
        }
    }

    /** How much longer it stays in memory if nobody uses it. */
    protected final Duration timeUntilPassivation() {
        Duration idleTimeout =
                handler().isDefined() && !services.activeEntities().isOverHalfFull()
                        ? services.passivateAfter()
                        : SHORT_IDLE_TIMEOUT;
        return services.clock().now().until(lastUsed + idleTimeout.toNanos());
    }

    private void passivateIfDue() {
        if (writing) {
            return;
        }
        Duration left = timeUntilPassivation();
        if (!left.isZero()) {
            timer.fireWithin(left);
        } else if (lastStored() > 0 && services.activeEntities().isPassivationSuspended()) {
            timer.fireWithin(SHORT_IDLE_TIMEOUT);
        } else if (handler().onIdle()) {
            runAndSchedule();
        } else {
            shard.tell(new ClusterSharding.Passivate<>(context.getSelf()));
        }
    }
}
