package dev.pulsegate.internal.pulsar;

import com.typesafe.config.Config;
import dev.pulsegate.internal.protocol.Operation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.BackoffSupervisorStrategy;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.BehaviorInterceptor;
import org.apache.pekko.actor.typed.PostStop;
import org.apache.pekko.actor.typed.SupervisorStrategy;
import org.apache.pekko.actor.typed.TypedActorContext;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;
import org.apache.pekko.persistence.typed.JournalPersistFailed;
import org.apache.pekko.persistence.typed.PersistenceId;
import org.apache.pekko.persistence.typed.RecoveryCompleted;
import org.apache.pekko.persistence.typed.RecoveryFailed;
import org.apache.pekko.persistence.typed.SnapshotCompleted;
import org.apache.pekko.persistence.typed.javadsl.CommandHandler;
import org.apache.pekko.persistence.typed.javadsl.Effect;
import org.apache.pekko.persistence.typed.javadsl.EffectBuilder;
import org.apache.pekko.persistence.typed.javadsl.EventHandler;
import org.apache.pekko.persistence.typed.javadsl.EventSourcedBehavior;
import org.apache.pekko.persistence.typed.javadsl.SignalHandler;
import org.jspecify.annotations.Nullable;

/**
 * What the entities that store anything have in common: the journal, one timer, and going when they are idle. If a
 * write or a recovery fails, the entity stops, and the next message starts a new one from what is stored.
 *
 * <p>An {@link EventSourcedBehavior} stashes every message while it writes. Once the entity has recovered, only its
 * own {@code Write} and {@code Stop} go through the behaviour. All else is handled by an interceptor in front of it, on
 * the same actor, so no caller waits for a write that it does not need.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract class JournalledEntity<E, S> extends EventSourcedBehavior<PulsarMessage, E, S> {
    private static final Duration BRIEF_STAY = Duration.ofSeconds(1);

    /** After a failover, a whole line is asked for again while the entity recovers. What does not fit is dropped. */
    private static final int STASH_CAPACITY = 1_000_000;

    /** A restart in place would reuse the mutable state, with the failed write in it. */
    private static final BackoffSupervisorStrategy STOP_QUIETLY = SupervisorStrategy.restartWithBackoff(
                    Duration.ofSeconds(1), Duration.ofSeconds(1), 0)
            .withMaxRestarts(0)
            .withLoggingEnabled(false);

    /** Sent by the shard, to passivate the entity or to move it. */
    public record Stop() implements PulsarMessage {}

    private record Ring() implements PulsarMessage {}

    /** Goes to the back of the mailbox, so that one write serves all the messages before it. */
    private record Write() implements PulsarMessage {}

    private record Erased() implements PulsarMessage {}

    /** The database may have been replaced by one that lacks the latest writes. */
    private record Verify() implements PulsarMessage {}

    private enum Phase {
        RECOVERING,
        RUNNING,
        STOPPING
    }

    private final class StashBypass extends BehaviorInterceptor<PulsarMessage, PulsarMessage> {
        StashBypass() {
            super(PulsarMessage.class);
        }

        @Override
        public Behavior<PulsarMessage> aroundReceive(
                TypedActorContext<PulsarMessage> actor, PulsarMessage message, ReceiveTarget<PulsarMessage> behavior) {
            if (phase != Phase.RUNNING || message instanceof Write || message instanceof Stop) {
                return behavior.apply(actor, message);
            }
            receive(message);
            return Behaviors.same();
        }
    }

    protected final ActorContext<PulsarMessage> context;
    protected final EntityContext<PulsarMessage> entity;
    protected final Surroundings surroundings;
    private final Alarm alarm;
    private Phase phase = Phase.RECOVERING;
    private boolean writeRequested;
    private boolean writing;
    private long lastUsed;
    private @Nullable S empty;
    private long lastReplayed;
    private boolean replayed;

    /** The number of the latest event that the journal has acknowledged. */
    private long lastStored;

    private Optional<S> lost = Optional.empty();

    protected JournalledEntity(
            String idPrefix,
            ActorContext<PulsarMessage> context,
            EntityContext<PulsarMessage> entity,
            Surroundings surroundings) {
        super(PersistenceId.ofUniqueId(idPrefix + entity.getEntityId()), STOP_QUIETLY);
        this.context = context;
        this.entity = entity;
        this.surroundings = surroundings;
        ActorRef<PulsarMessage> self = context.getSelf();
        this.alarm = new Alarm(surroundings.alarms(), () -> self.tell(new Ring()));
        surroundings.awake().add(entity.getEntityId(), () -> self.tell(new Verify()));
    }

    protected final Behavior<PulsarMessage> behavior() {
        return Behaviors.intercept(StashBypass::new, this);
    }

    protected abstract Class<S> stateType();

    protected abstract S newState();

    protected abstract S applied(S state, E event);

    /** The events that bring any earlier state of this entity up to this one. */
    protected abstract List<E> restoring(S state);

    protected abstract void onRecovered(S state);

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

    protected void onSnapshot(long atEvent) {}

    protected Set<String> unsentPermits() {
        return Set.of();
    }

    @Override
    public final S emptyState() {
        empty = newState();
        return empty;
    }

    @Override
    public final EventHandler<S, E> eventHandler() {
        return (state, event) -> {
            if (!replayed) {
                requireNoGap(state, lastSequenceNumber(context));
            }
            return applied(state, event);
        };
    }

    /**
     * Pekko replays whichever events it finds. Without a lost snapshot, those after it would add up to a new entity.
     */
    @SuppressWarnings("ReferenceEquality") // Only a state that came from a snapshot is another one.
    private void requireNoGap(S state, long number) {
        boolean afterSnapshot = lastReplayed == 0 && state != empty;
        if (!afterSnapshot && number != lastReplayed + 1) {
            throw new UnreadableException("the rows before number " + number + " are missing", null);
        }
        lastReplayed = number;
    }

    @Override
    public final SignalHandler<S> signalHandler() {
        return newSignalHandlerBuilder()
                .onSignal(RecoveryCompleted.instance(), this::onReplayed)
                .onSignal(RecoveryFailed.class, (state, failed) -> onFailure(failed.failure()))
                .onSignal(JournalPersistFailed.class, (state, failed) -> {
                    if (phase == Phase.RUNNING) {
                        surroundings.lastKnown().keep(entity.getEntityId(), state, lastStored, unsentPermits());
                    }
                    onFailure(failed.failure());
                })
                .onSignal(
                        SnapshotCompleted.class,
                        (state, saved) -> onSnapshot(saved.metadata().sequenceNr()))
                .onSignal(PostStop.instance(), state -> {
                    surroundings.awake().remove(entity.getEntityId());
                    alarm.clear();
                    onStopped();
                })
                .build();
    }

    private void onReplayed(S state) {
        replayed = true;
        lastStored = lastSequenceNumber(context);
        lost = surroundings
                .lastKnown()
                .aheadOf(entity.getEntityId(), lastStored)
                .map(stateType()::cast);
        if (lost.isEmpty()) {
            start(state);
        }
    }

    private void start(S state) {
        phase = Phase.RUNNING;
        onRecovered(state);
        surroundings.lastKnown().forget(entity.getEntityId());
    }

    private void onFailure(Throwable failure) {
        surroundings.troubles().storeFailed(entity.getEntityId(), failure);
    }

    @Override
    public final CommandHandler<PulsarMessage, E, S> commandHandler() {
        return (state, message) -> {
            if (phase == Phase.STOPPING) {
                return message instanceof Erased ? Effect().stop() : Effect().none();
            }
            if (message instanceof Stop) {
                return stop(state);
            }
            if (phase == Phase.RECOVERING) {
                return restore().thenRun(restored -> receive(message));
            }
            if (message instanceof Write) {
                EffectBuilder<E, S> effect = write();
                nextAction().ifPresent(alarm::ringWithin);
                return effect.thenRun(written -> goOn());
            }
            receive(message);
            return Effect().none();
        };
    }

    private void receive(PulsarMessage message) {
        follow();
        if (message instanceof Ring) {
            alarm.clear();
        } else if (message instanceof Verify) {
            requireWrite();
        } else {
            boolean glance =
                    message instanceof PulsarMessage.Perform perform && perform.operation() instanceof Operation.Glance;
            lastUsed = glance ? lastUsed : surroundings.clock().now().nanos();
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

    /** Stores again what the database has lost, before anything is decided. */
    private EffectBuilder<E, S> restore() {
        List<E> events = restoring(lost.orElseThrow());
        lost = Optional.empty();
        return persist(events).thenRun(restored -> {
            surroundings.troubles().restored(entity.getEntityId());
            start(restored);
        });
    }

    private EffectBuilder<E, S> persist(List<E> events) {
        return Effect().persist(events).thenRun(written -> lastStored += events.size());
    }

    private Effect<E, S> stop(S state) {
        if (phase == Phase.RECOVERING) {
            return restore().thenStop();
        }
        if (onStopping()) {
            return write().thenStop();
        }
        return eraseIfBlank(state);
    }

    /** The shard holds all messages back until the entity has stopped, so nobody writes while it is erased. */
    private Effect<E, S> eraseIfBlank(S state) {
        if (lastStored == 0 || !isBlank(state)) {
            return Effect().stop();
        }
        phase = Phase.STOPPING;
        context.pipeToSelf(
                surroundings.eraser().erase(persistenceId().id(), lastStored), (done, failure) -> new Erased());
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
            nextAction().ifPresentOrElse(alarm::ringWithin, this::idle);
        }
    }

    /** How much longer it stays in memory if nobody uses it. */
    protected final Duration stayLeft() {
        Duration stay = isDefined() && !surroundings.awake().isCrowded() ? surroundings.passivateAfter() : BRIEF_STAY;
        return surroundings.clock().now().until(lastUsed + stay.toNanos());
    }

    private void idle() {
        if (writing) {
            return;
        }
        Duration left = stayLeft();
        if (!left.isZero()) {
            alarm.ringWithin(left);
        } else if (lastStored > 0 && surroundings.awake().isHeld()) {
            alarm.ringWithin(BRIEF_STAY);
        } else if (onIdle()) {
            goOn();
        } else {
            entity.getShard().tell(new ClusterSharding.Passivate<>(context.getSelf()));
        }
    }

    @Override
    public final Optional<Integer> stashCapacity() {
        return Optional.of(STASH_CAPACITY);
    }

    @Override
    public final String journalPluginId() {
        return "pulsegate.journal";
    }

    @Override
    public final String snapshotPluginId() {
        return "pulsegate.snapshots";
    }

    @Override
    public final Optional<Config> journalPluginConfig() {
        return Optional.of(surroundings.journal());
    }

    @Override
    public final Optional<Config> snapshotPluginConfig() {
        return Optional.of(surroundings.journal());
    }
}
