package dev.pulsegate.internal.actors.pulsar;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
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
public final class PulsarEntity extends JournalledEntity<PulsarEvent, StoredPulsar> {
    /** Templates and throttles are sharded under the same key, by ids that no resource can have. */
    public static final EntityTypeKey<PulsarMessage> TYPE = EntityTypeKey.create(PulsarMessage.class, "pulsar");

    private static final int EVENTS_PER_SNAPSHOT = 100;

    private record Recovered(Pulsar pulsar, PulsarMessageHandler handler, PulsarTelemetry telemetry) {}

    private @Nullable Recovered recovered;
    private long writeBegan;

    private PulsarEntity(
            ActorContext<PulsarMessage> context, EntityContext<PulsarMessage> entity, EntityServices services) {
        super(PersistenceIds.PULSAR_PREFIX, context, entity, services);
    }

    public static Behavior<PulsarMessage> create(EntityContext<PulsarMessage> entity, EntityServices services) {
        return Behaviors.setup(context -> new PulsarEntity(context, entity, services).behavior());
    }

    @Override
    protected Class<StoredPulsar> stateType() {
        return StoredPulsar.class;
    }

    @Override
    protected StoredPulsar newState() {
        return new StoredPulsar();
    }

    @Override
    protected StoredPulsar applied(StoredPulsar stored, PulsarEvent event) {
        return stored.apply(event);
    }

    @Override
    protected List<PulsarEvent> restoring(StoredPulsar stored) {
        return stored.restoring();
    }

    @Override
    public RetentionCriteria retentionCriteria() {
        return RetentionCriteria.snapshotEvery(EVENTS_PER_SNAPSHOT, 1).withDeleteEventsOnSnapshot();
    }

    @Override
    protected void onRecovered(StoredPulsar stored) {
        Pulsar pulsar = new Pulsar(
                entity.getEntityId(),
                services.node(),
                stored,
                services.clock(),
                services.storeFailures().hasFailedLately());
        pulsar.inheritUnsent(services.lastKnown().unsentOf(entity.getEntityId()));
        PulsarTelemetry telemetry = new PulsarTelemetry(entity.getEntityId(), pulsar, stored, services);
        recovered = new Recovered(pulsar, new PulsarMessageHandler(context, pulsar, telemetry), telemetry);
        telemetry.look();
    }

    @Override
    protected void follow() {
        pulsar().follow(services.templates().apply(entity.getEntityId()));
    }

    @Override
    protected void onMessage(PulsarMessage message) {

        requireNonNull(recovered).handler().deliver(message, System.nanoTime());
    }

    @Override
    protected void act() {
        pulsar().pulse();
        requireNonNull(recovered).handler().flush();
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
    protected List<PulsarEvent> beginWrite() {
        writeBegan = System.nanoTime();
        return pulsar().beginWrite();
    }

    @Override
    protected void endWrite(List<PulsarEvent> stored) {
        pulsar().endWrite();
        telemetry().stored(stored, System.nanoTime() - writeBegan);
    }

    @Override
    protected Optional<Duration> nextAction() {
        return pulsar().nextPulse().or(() -> telemetry().nextLook(stayLeft()));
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
    protected boolean isBlank(StoredPulsar stored) {
        return stored.isBlank();
    }

    @Override
    protected void onStopped() {
        if (recovered != null) {
            recovered.pulsar().abandon();
            recovered.handler().flush();
            recovered.telemetry().close();
        }
    }

    private Pulsar pulsar() {
        return requireNonNull(recovered).pulsar();
    }

    private PulsarTelemetry telemetry() {
        return requireNonNull(recovered).telemetry();
    }
}
