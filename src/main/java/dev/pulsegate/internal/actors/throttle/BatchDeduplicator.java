package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Remembers each node's latest batch, so that a repeated batch is charged once and answered as before. */
final class BatchDeduplicator {
    /** Longer than the time for which a node retries a batch. */
    private static final long RETENTION = Duration.ofSeconds(30).toNanos();

    private static final class LastBatch {
        final long number;
        final long at;

        @Nullable
        List<VerdictRecord> verdicts;

        LastBatch(long number, long at) {
            this.number = number;
            this.at = at;
        }
    }

    private final Map<Long, LastBatch> bySender = new HashMap<>();

    private final String node;

    BatchDeduplicator(String node) {
        this.node = node;
    }

    void once(Batch batch, long now, Consumer<Consumer<List<VerdictRecord>>> decide) {
        LastBatch last = bySender.get(batch.id().sender());
        if (last == null) {
            bySender.values().removeIf(other -> now - other.at > RETENTION);
        }
        if (last == null || batch.id().number() > last.number) {
            LastBatch next = new LastBatch(batch.id().number(), now);
            bySender.put(batch.id().sender(), next);
            decide.accept(verdicts -> {
                next.verdicts = verdicts;
                answer(batch, verdicts);
            });
        } else if (batch.id().number() == last.number && last.verdicts != null) {
            answer(batch, last.verdicts);
        }
    }

    private void answer(Batch batch, List<VerdictRecord> verdicts) {
        batch.replyTo().tell(new Batch.Verdicts(batch.id(), node, verdicts));
    }
}
