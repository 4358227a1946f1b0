package dev.pulsegate.internal.actors.entity;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.format.UnreadableDataException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.pekko.actor.typed.BackoffSupervisorStrategy;
import org.apache.pekko.actor.typed.PostStop;
import org.apache.pekko.actor.typed.SupervisorStrategy;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.persistence.typed.JournalPersistFailed;
import org.apache.pekko.persistence.typed.PersistenceId;
import org.apache.pekko.persistence.typed.RecoveryCompleted;
import org.apache.pekko.persistence.typed.RecoveryFailed;
import org.apache.pekko.persistence.typed.SnapshotCompleted;
import org.apache.pekko.persistence.typed.SnapshotFailed;
import org.apache.pekko.persistence.typed.javadsl.Effect;
import org.apache.pekko.persistence.typed.javadsl.EffectBuilder;
import org.apache.pekko.persistence.typed.javadsl.EventHandler;
import org.apache.pekko.persistence.typed.javadsl.EventSourcedBehavior;
import org.apache.pekko.persistence.typed.javadsl.SignalHandler;
import org.jspecify.annotations.Nullable;

/**
 * The persistence part of an entity: it replays what is stored, stores events, and stores again what the database has
 * lost. If a write or a recovery fails, the entity stops, and the next message starts a new one from what is stored.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract class JournalBehavior<E, S> extends EventSourcedBehavior<PulsarMessage, E, S> {
    /** After a failover, every request of a line is sent again while the entity recovers. Any overflow is dropped. */
    private static final int STASH_CAPACITY = 1_000_000;

    /** A restart in place would reuse the mutable state, with the failed write in it. */
    private static final BackoffSupervisorStrategy STOP_QUIETLY = SupervisorStrategy.restartWithBackoff(
                    Duration.ofSeconds(1), Duration.ofSeconds(1), 0)
            .withMaxRestarts(0)
            .withLoggingEnabled(false);

    protected final ActorContext<PulsarMessage> context;
    protected final JournalledId id;
    protected final EntityServices services;
    private boolean started;
    private @Nullable S empty;
    private long lastReplayed;
    private boolean replayed;

    /** The number of the latest event that the journal has acknowledged. */
    private long lastStored;

    /** The state of this entity's previous instance on this node, if it is ahead of the journal. */
    private Optional<S> stateToRestore = Optional.empty();

    JournalBehavior(JournalledId id, ActorContext<PulsarMessage> context, EntityServices services) {
        super(PersistenceId.ofUniqueId(id.persistenceId()), STOP_QUIETLY);
        this.context = context;
        this.id = id;
        this.services = services;
    }

    protected abstract Class<S> stateType();

    protected abstract S newState();

    protected abstract S applyEvent(S state, E event);

    /** The events that bring any earlier state of this entity up to this one. */
    protected abstract List<E> eventsToRestore(S state);

    /** Called once the state is complete and all of it is stored. */
    abstract void onRecovered(S state);

    abstract void onPostStop();

    /** Returns the ids of the unsent permits, which the entity's next instance inherits after a failed write. */
    abstract Set<String> unsentPermits();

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
            return applyEvent(state, event);
        };
    }

    /**
     * Pekko replays whichever events it finds. If a snapshot were lost, the events after it would be taken for the
     * whole history of a new entity.
     */
    @SuppressWarnings("ReferenceEquality") // Only a state from a snapshot is a different object.
    private void requireNoGap(S state, long number) {
        boolean afterSnapshot = lastReplayed == 0 && state != empty;
        if (!afterSnapshot && number != lastReplayed + 1) {
            throw new UnreadableDataException("the rows before number " + number + " are missing", null);
        }
        lastReplayed = number;
    }

    @Override
    public final SignalHandler<S> signalHandler() {
        return newSignalHandlerBuilder()
                .onSignal(RecoveryCompleted.instance(), this::onReplayed)
                .onSignal(RecoveryFailed.class, (state, failed) -> onFailure(failed.failure()))
                .onSignal(JournalPersistFailed.class, (state, failed) -> {
                    if (started) {
                        services.lastKnown().keep(id, state, lastStored, unsentPermits());
                    }
                    onFailure(failed.failure());
                })
                .onSignal(
                        SnapshotCompleted.class,
                        (state, saved) -> onSnapshot(saved.metadata().sequenceNr()))
                .onSignal(SnapshotFailed.class, (state, failed) -> endSnapshot())
                .onSignal(PostStop.instance(), state -> {
                    endSnapshot();
                    onPostStop();
                })
                .build();
    }

    private void onReplayed(S state) {
        replayed = true;
        lastStored = lastSequenceNumber(context);
        stateToRestore = services.lastKnown().aheadOf(id, lastStored, stateType());
        if (stateToRestore.isEmpty()) {
            start(state);
        }
    }

    private void start(S state) {
        started = true;
        onRecovered(state);
        services.lastKnown().forget(id);
    }

    /** Pekko's own retention would take two commits, and would have every entity count its events alike. */
    private void onSnapshot(long atEvent) {
        var unused =
                services.journal().trim(id.persistenceId(), atEvent).whenComplete((done, failure) -> endSnapshot());
    }

    private void endSnapshot() {
        services.pendingSnapshots().remove(id);
    }

    private void onFailure(Throwable failure) {
        services.storeFailures().storeFailed(id, failure);
    }

    /** Stores again what the database has lost, before anything is decided. */
    final EffectBuilder<E, S> restore() {
        List<E> events = eventsToRestore(stateToRestore.orElseThrow());
        stateToRestore = Optional.empty();
        return persist(events).thenRun(restored -> {
            services.storeFailures().restored(id);
            start(restored);
        });
    }

    final EffectBuilder<E, S> persist(List<E> events) {
        return Effect().persist(events).thenRun(written -> lastStored += events.size());
    }

    /** False while it recovers, and until it has stored again what the database has lost. */
    final boolean isStarted() {
        return started;
    }

    final long lastStored() {
        return lastStored;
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
        return Optional.of(services.journalSettings());
    }

    @Override
    public final Optional<Config> snapshotPluginConfig() {
        return Optional.of(services.journalSettings());
    }
}
