package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.BehaviorInterceptor;
import org.apache.pekko.actor.typed.TypedActorContext;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;
import org.apache.pekko.persistence.typed.javadsl.CommandHandler;
import org.apache.pekko.persistence.typed.javadsl.Effect;
import org.apache.pekko.persistence.typed.javadsl.EffectBuilder;
import org.apache.pekko.persistence.typed.javadsl.EventSourcedBehavior;

/**
 * The life of an entity that stores anything: its messages, one timer, when it writes, and going when it is idle.
 *
 * <p>An {@link EventSourcedBehavior} stashes every message while it writes. Once the entity has recovered, only its
 * own {@code Write} and {@code Stop} go through the behaviour. All else is handled by an interceptor in front of it, on
 * the same actor, so no caller waits for a write that it does not need.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract class JournalledEntity<E, S> extends JournalBehavior<E, S> {
    private static final Duration BRIEF_STAY = Duration.ofSeconds(1);

    /** Sent by the shard, to passivate the entity or to move it. */
    public record Stop() implements PulsarMessage {}

    private record TimerFired() implements PulsarMessage {}

    /** Goes to the back of the mailbox, so that one write serves all the messages before it. */
    private record Write() implements PulsarMessage {}

    private record Erased() implements PulsarMessage {}

    /** The database may have been replaced by one that lacks the latest writes. */
    private record VerifyJournal() implements PulsarMessage {}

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

    private final EntityTimer timer;
    private boolean erasing;
    private boolean writeRequested;
    private boolean writing;
    private long lastUsed;

    protected JournalledEntity(
            String idPrefix,
            ActorContext<PulsarMessage> context,
            EntityContext<PulsarMessage> entity,
            EntityServices services) {
        super(idPrefix, context, entity, services);
        ActorRef<PulsarMessage> self = context.getSelf();
        this.timer = new EntityTimer(services.alarms(), () -> self.tell(new TimerFired()));
        services.activeEntities().add(entity.getEntityId(), () -> self.tell(new VerifyJournal()));
    }

    protected final Behavior<PulsarMessage> behavior() {
        return Behaviors.intercept(StashBypass::new, this);
    }

    /** Takes up the policy that this node has now. Called before each message and each ring of the timer. */
    protected abstract void follow();

    protected abstract void onMessage(PulsarMessage message);

    /** Does what is due. Called after each message, ring and write. */
    protected abstract void act();

    protected abstract boolean needsWrite();

    protected abstract void requireWrite();

    /** The events are applied to the state before the next message, and stored some time after. */
    protected abstract List<E> beginWrite();

    protected abstract void endWrite(List<E> stored);

    /** How long until there is something to do. Empty when the entity is idle. */
    protected abstract Optional<Duration> nextAction();

    protected abstract boolean isDefined();

    /** The entity has been idle for long enough to go. Returns whether it has found something to write first. */
    protected abstract boolean onIdle();

    /** The entity is about to stop. Returns whether it has something to write first. */
    protected abstract boolean onStopping();

    /** Whether its rows add up to nothing at all. */
    protected abstract boolean isBlank(S state);

    protected abstract void onStopped();

    @Override
    final void onPostStop() {
        services.activeEntities().remove(entity.getEntityId());
        timer.clear();
        onStopped();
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
                nextAction().ifPresent(timer::ringWithin);
                return effect.thenRun(written -> goOn());
            }
            receive(message);
            return Effect().none();
        };
    }

    private void receive(PulsarMessage message) {
        follow();
        if (message instanceof TimerFired) {
            timer.clear();
        } else if (message instanceof VerifyJournal) {
            requireWrite();
        } else {
            boolean glance = message instanceof PulsarMessage.Perform perform
                    && perform.operation() instanceof Operation.PeekState;
            lastUsed = glance ? lastUsed : services.clock().now().nanos();
            onMessage(message);
        }
        goOn();
    }

    private EffectBuilder<E, S> write() {
        List<E> events = beginWrite();
        writeRequested = false;
        writing = true;
        return persist(events).thenRun(written -> {
            writing = false;
            endWrite(events);
        });
    }

    private Effect<E, S> stop(S state) {
        if (!isStarted()) {
            return restore().thenStop();
        }
        if (onStopping()) {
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
        context.pipeToSelf(
                services.eraser().erase(persistenceId().id(), lastStored()), (done, failure) -> new Erased());
        return Effect().none();
    }

    private void goOn() {
        act();
        if (writeRequested) {
            return;
        }
        if (needsWrite()) {
            writeRequested = true;
            context.getSelf().tell(new Write());
        } else {
            nextAction().ifPresentOrElse(timer::ringWithin, this::idle);
        }
    }

    /** How much longer it stays in memory if nobody uses it. */
    protected final Duration stayLeft() {
        Duration stay = isDefined() && !services.activeEntities().isCrowded() ? services.passivateAfter() : BRIEF_STAY;
        return services.clock().now().until(lastUsed + stay.toNanos());
    }

    private void idle() {
        if (writing) {
            return;
        }
        Duration left = stayLeft();
        if (!left.isZero()) {
            timer.ringWithin(left);
        } else if (lastStored() > 0 && services.activeEntities().isHeld()) {
            timer.ringWithin(BRIEF_STAY);
        } else if (onIdle()) {
            goOn();
        } else {
            entity.getShard().tell(new ClusterSharding.Passivate<>(context.getSelf()));
        }
    }
}
