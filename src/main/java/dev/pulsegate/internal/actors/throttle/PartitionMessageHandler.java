package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.HandlerServices;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.telemetry.TelemetryListener;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.throttle.Partition;
import dev.pulsegate.internal.core.throttle.PartitionEvent;
import dev.pulsegate.internal.core.throttle.StoredPartition;
import dev.pulsegate.internal.core.throttle.ThrottleDefinition;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Turns an entity's messages into calls of its {@link Partition}, and counts the verdicts for the metrics. */
public final class PartitionMessageHandler implements EntityMessageHandler<PartitionEvent> {
    private final String throttle;
    private final Partition partition;
    private final Function<String, ThrottleDefinition> definitions;
    private final NodeTelemetry telemetry;
    private final BatchDeduplicator batches;
    private boolean upToDate;

    public PartitionMessageHandler(
            String throttle, StoredPartition stored, HandlerServices services, PartitionServices shared) {
        this.throttle = throttle;
        this.partition = new Partition(throttle, stored, services.clock(), shared.memory(), shared.log());
        this.definitions = shared.definitions();
        this.telemetry = services.telemetry();
        this.batches = new BatchDeduplicator(services.node());
    }

    @Override
    public void refreshPolicy() {
        upToDate = partition.applyDefinition(definitions.apply(throttle));
    }

    /** Answers nothing while this node's copy of the policy is out of date. The senders then retry. */
    @Override
    public void onMessage(PulsarMessage message) {
        if (upToDate && message instanceof Batch batch) {
            List<KeyOperation> operations = batch.operations();
            batches.once(
                    batch,
                    System.nanoTime(),
                    reply -> partition.decide(operations, reply.andThen(verdicts -> count(operations, verdicts))));
        } else if (upToDate && message instanceof PerformerRequest.Perform request) {
            Result result = request.operation() instanceof Operation.ListBans list
                    ? new Result.ListedBans(partition.bansAfter(list.after(), list.limit()))
                    : new Result.Summarized(partition.summary());
            partition.afterAnyWrite(() -> request.reply(result));
        }
    }

    private void count(List<KeyOperation> operations, List<VerdictRecord> verdicts) {
        TelemetryListener listener = telemetry.listener();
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
    public void runDueWork() {
        partition.tick();
    }

    @Override
    public boolean needsWrite() {
        return partition.needsWrite();
    }

    @Override
    public void requireWrite() {
        partition.requireWrite();
    }

    @Override
    public List<PartitionEvent> beginWrite() {
        return partition.beginWrite().stream().toList();
    }

    @Override
    public void endWrite(List<PartitionEvent> stored) {
        partition.endWrite();
    }

    @Override
    public Optional<Duration> nextAction() {
        return partition.nextTick();
    }

    @Override
    public boolean isDefined() {
        return !partition.isUndefined();
    }

    @Override
    public boolean onStopping() {
        return partition.hasUnstored();
    }

    @Override
    public void onStopped() {
        partition.close();
    }
}
