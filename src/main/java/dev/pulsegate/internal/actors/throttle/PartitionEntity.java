package dev.pulsegate.internal.actors.throttle;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.TelemetryListener;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.throttle.KeyMemoryBudget;
import dev.pulsegate.internal.core.throttle.Partition;
import dev.pulsegate.internal.core.throttle.PartitionEvent;
import dev.pulsegate.internal.core.throttle.Partitioning;
import dev.pulsegate.internal.core.throttle.RefusalLog;
import dev.pulsegate.internal.core.throttle.StoredPartition;
import dev.pulsegate.internal.core.throttle.ThrottleDefinition;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.PersistenceIds;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;
import org.jspecify.annotations.Nullable;

/** Gives a {@link Partition} its mailbox, its timer and its journal. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PartitionEntity extends JournalledEntity<PartitionEvent, StoredPartition> {

    /** What all the partitions of a node share. */
    public record Shared(Function<String, ThrottleDefinition> definitions, KeyMemoryBudget memory, RefusalLog log) {}

    private final String throttle;
    private final Shared shared;
    private final BatchDeduplicator batches;
    private @Nullable Partition partition;
    private boolean upToDate;

    private PartitionEntity(
            ActorContext<PulsarMessage> context,
            EntityContext<PulsarMessage> entity,
            EntityServices services,
            Shared shared) {
        super(PersistenceIds.PARTITION_PREFIX, context, entity, services);
        this.throttle = Partitioning.throttleOf(entity.getEntityId());
        this.shared = shared;
        this.batches = new BatchDeduplicator(services.node());
    }

    public static Behavior<PulsarMessage> create(
            EntityContext<PulsarMessage> entity, EntityServices services, Shared shared) {
        return Behaviors.setup(context -> new PartitionEntity(context, entity, services, shared).behavior());
    }

    @Override
    protected Class<StoredPartition> stateType() {
        return StoredPartition.class;
    }

    @Override
    protected StoredPartition newState() {
        return new StoredPartition();
    }

    @Override
    protected StoredPartition applied(StoredPartition stored, PartitionEvent event) {
        return stored.apply(event);
    }

    @Override
    protected List<PartitionEvent> restoring(StoredPartition stored) {
        return stored.restoring();
    }

    @Override
    public boolean shouldSnapshot(StoredPartition stored, PartitionEvent event, long number) {
        return stored.takesSnapshot(event);
    }

    /** Pekko deletes old events and snapshots only when snapshots go by a count of events. */
    @Override
    protected void onSnapshot(long atEvent) {
        services.eraser().trim(persistenceId().id(), atEvent);
    }

    @Override
    protected void onRecovered(StoredPartition stored) {
        partition = new Partition(throttle, stored, services.clock(), shared.memory(), shared.log());
    }

    @Override
    protected void follow() {
        upToDate = partition().follow(shared.definitions().apply(throttle));
    }

    /** What goes unanswered is repeated. */
    @Override
    protected void onMessage(PulsarMessage message) {
        if (upToDate && message instanceof Batch batch) {
            batches.once(
                    batch,
                    System.nanoTime(),
                    reply -> partition()
                            .decide(
                                    batch.operations(),
                                    reply.andThen(verdicts -> count(batch.operations(), verdicts))));
        } else if (upToDate && message instanceof PulsarMessage.Perform look) {
            Result surveyed = new Result.Summarized(partition().summary());
            partition()
                    .afterAnyWrite(
                            () -> look.performer().tell(new PerformerMessage.PerformReply(look.number(), surveyed)));
        }
    }

    private void count(List<KeyOperation> operations, List<VerdictRecord> verdicts) {
        TelemetryListener listener = services.telemetry().listener();
        for (int i = 0; i < verdicts.size(); i++) {
            VerdictRecord verdict = verdicts.get(i);
            KeyOperation.Kind kind = operations.get(i).kind();
            if (verdict.outcome() == Verdict.Outcome.UNDECIDED) {
                continue;
            }
            if (kind == KeyOperation.Kind.CHECK) {
                listener.checked(throttle, verdict);
            }
            if (kind == KeyOperation.Kind.BAN || verdict.startsBan()) {
                listener.banned(throttle);
            }
        }
    }

    @Override
    protected void act() {
        partition().tick();
    }

    @Override
    protected boolean needsWrite() {
        return partition().needsWrite();
    }

    @Override
    protected void requireWrite() {
        partition().requireWrite();
    }

    @Override
    protected List<PartitionEvent> beginWrite() {
        return partition().beginWrite().stream().toList();
    }

    @Override
    protected void endWrite(List<PartitionEvent> stored) {
        partition().endWrite();
    }

    @Override
    protected Optional<Duration> nextAction() {
        return partition().nextTick();
    }

    @Override
    protected boolean isDefined() {
        return !partition().isUndefined();
    }

    @Override
    protected boolean onIdle() {
        return false;
    }

    @Override
    protected boolean onStopping() {
        return partition().hasUnstored();
    }

    @Override
    protected boolean isBlank(StoredPartition stored) {
        return partition().isUndefined();
    }

    @Override
    protected void onStopped() {
        if (partition != null) {
            partition.close();
        }
    }

    private Partition partition() {
        return requireNonNull(partition);
    }
}
