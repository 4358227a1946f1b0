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
import org.apache.pekko.persistence.typed.javadsl.Effect;
import org.apache.pekko.persistence.typed.javadsl.EffectBuilder;
import org.apache.pekko.persistence.typed.javadsl.EventHandler;
import org.apache.pekko.persistence.typed.javadsl.EventSourcedBehavior;
import org.apache.pekko.persistence.typed.javadsl.SignalHandler;
import org.jspecify.annotations.Nullable;

/**
 * The journal's side of an entity: it replays what is stored, stores events, and stores again what the database has
 * lost. If a write or a recovery fails, the entity stops, and the next message starts a new one from what is stored.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract class JournalBehavior<E, S> extends EventSourcedBehavior<PulsarMessage, E, S> {
    /** After a failover, a whole line is asked for again while the entity recovers. What does not fit is dropped. */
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

    /** What an earlier life on this node knew, if the journal has less. */
    private Optional<S> lost = Optional.empty();

    JournalBehavior(JournalledId id, ActorContext<PulsarMessage> context, EntityServices services) {
        super(PersistenceId.ofUniqueId(id.persistenceId()), STOP_QUIETLY);
        this.context = context;
        this.id = id;
        this.services = services;
    }

    protected abstract Class<S> stateType();

    protected abstract S newState();

    protected abstract S applied(S state, E event);

    /** The events that bring any earlier state of this entity up to this one. */
    protected abstract List<E> restoring(S state);

    /** The state is whole, and all of it is stored. */
    abstract void onRecovered(S state);

    abstract void onPostStop();

    protected void onSnapshot(long atEvent) {}

    /** For the entity's next life, after a write has failed. */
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
                .onSignal(PostStop.instance(), state -> onPostStop())
                .build();
    }

    private void onReplayed(S state) {
        replayed = true;
        lastStored = lastSequenceNumber(context);
        lost = services.lastKnown().aheadOf(id, lastStored, stateType());
        if (lost.isEmpty()) {
            start(state);
        }
    }

    private void start(S state) {
        started = true;
        onRecovered(state);
        services.lastKnown().forget(id);
    }

    private void onFailure(Throwable failure) {
        services.storeFailures().storeFailed(id, failure);
    }

    /** Stores again what the database has lost, before anything is decided. */
    final EffectBuilder<E, S> restore() {
        List<E> events = restoring(lost.orElseThrow());
        lost = Optional.empty();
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
