package dev.pulsegate.internal.actors.pulsar;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.entity.Surroundings;
import dev.pulsegate.internal.core.pulsar.Event;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.Stored;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.PersistenceIds;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityTypeKey;
import org.apache.pekko.persistence.typed.javadsl.RetentionCriteria;
import org.jspecify.annotations.Nullable;

/** Gives a {@link Pulsar} its mailbox, its timer and its journal. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PulsarEntity extends JournalledEntity<Event, Stored> {
    /** Templates and throttles are sharded under the same key, by ids that no resource can have. */
    public static final EntityTypeKey<PulsarMessage> TYPE = EntityTypeKey.create(PulsarMessage.class, "pulsar");

    private static final int EVENTS_PER_SNAPSHOT = 100;

    private record Recovered(Pulsar pulsar, Inbox inbox, Witness witness) {}

    private @Nullable Recovered recovered;
    private long writeBegan;

    private PulsarEntity(
            ActorContext<PulsarMessage> context, EntityContext<PulsarMessage> entity, Surroundings surroundings) {
        super(PersistenceIds.PULSAR_PREFIX, context, entity, surroundings);
    }

    public static Behavior<PulsarMessage> create(EntityContext<PulsarMessage> entity, Surroundings surroundings) {
        return Behaviors.setup(context -> new PulsarEntity(context, entity, surroundings).behavior());
    }

    @Override
    protected Class<Stored> stateType() {
        return Stored.class;
    }

    @Override
    protected Stored newState() {
        return new Stored();
    }

    @Override
    protected Stored applied(Stored stored, Event event) {
        return stored.apply(event);
    }

    @Override
    protected List<Event> restoring(Stored stored) {
        return stored.restoring();
    }

    @Override
    public RetentionCriteria retentionCriteria() {
        return RetentionCriteria.snapshotEvery(EVENTS_PER_SNAPSHOT, 1).withDeleteEventsOnSnapshot();
    }

    @Override
    protected void onRecovered(Stored stored) {
        Pulsar pulsar = new Pulsar(
                entity.getEntityId(),
                surroundings.node(),
                stored,
                surroundings.clock(),
                surroundings.troubles().hasFailedLately());
        pulsar.inheritUnsent(surroundings.lastKnown().unsentOf(entity.getEntityId()));
        Witness witness = new Witness(entity.getEntityId(), pulsar, stored, surroundings);
        recovered = new Recovered(pulsar, new Inbox(context, pulsar, witness), witness);
        witness.look();
    }

    @Override
    protected void follow() {
        pulsar().follow(surroundings.templates().apply(entity.getEntityId()));
    }

    @Override
    protected void onMessage(PulsarMessage message) {

        requireNonNull(recovered).inbox().deliver(message, System.nanoTime());
    }

    @Override
    protected void act() {
        pulsar().pulse();
        requireNonNull(recovered).inbox().flush();
    }

    @Override
    protected boolean needsWrite() {
        return pulsar().needsWrite();
    }

    @Override
    protected void requireWrite() {
        pulsar().requireWrite();
    }

    @Override
    protected List<Event> beginWrite() {
        writeBegan = System.nanoTime();
        return pulsar().beginWrite();
    }

    @Override
    protected void endWrite(List<Event> stored) {
        pulsar().endWrite();
        witness().stored(stored, System.nanoTime() - writeBegan);
    }

    @Override
    protected Optional<Duration> nextAction() {
        return pulsar().nextPulse().or(() -> witness().nextLook(stayLeft()));
    }

    @Override
    protected boolean isDefined() {
        return pulsar().isDefined();
    }

    @Override
    protected Set<String> unsentPermits() {
        return pulsar().unsentPermits();
    }

    @Override
    protected boolean onIdle() {
        return pulsar().forgetIfEmpty();
    }

    @Override
    protected boolean onStopping() {
        pulsar().abandon();
        return pulsar().hasUnstored();
    }

    @Override
    protected boolean isBlank(Stored stored) {
        return stored.isBlank();
    }

    @Override
    protected void onStopped() {
        if (recovered != null) {
            recovered.pulsar().abandon();
            recovered.inbox().flush();
            recovered.witness().close();
        }
    }

    private Pulsar pulsar() {
        return requireNonNull(recovered).pulsar();
    }

    private Witness witness() {
        return requireNonNull(recovered).witness();
    }
}
