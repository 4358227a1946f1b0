package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * Tracks a Performer's pending operations, and sends each again every second. The Pulsar recognises a repeat by its
 * number.
 */
final class OperationTracker {
    private static final long RESEND_AFTER = Duration.ofSeconds(1).toNanos();
    private static final long LATE_AFTER = Duration.ofMillis(500).toNanos();
    private static final long LATE_REPORTS_INTERVAL = Duration.ofMillis(50).toNanos();

    private final BiConsumer<EntityId, PerformerRequest> entities;
    private final ActorRef<EntityReply> self;
    private final int maxPending;
    private final Map<Long, PendingOperation> byNumber = new LinkedHashMap<>();

    private final UndeliveredReports undelivered;
    private long lateReportsAt = System.nanoTime();

    OperationTracker(BiConsumer<EntityId, PerformerRequest> entities, ActorRef<EntityReply> self, int maxPending) {
        this.maxPending = maxPending;
        this.entities = entities;
        this.self = self;
        this.undelivered = new UndeliveredReports(maxPending);
    }

    boolean isEmpty() {
        return byNumber.isEmpty() && undelivered.isEmpty();
    }

    void begin(PendingOperation pending) {
        if (byNumber.size() >= maxPending) {
            pending.giveUp(PerformerActor.OVERLOADED);
            return;
        }
        undelivered.replacedBy(pending);
        byNumber.put(pending.number, pending);
        send(pending, pending.operation);
    }

    /**
     * Must be called before anything else is sent, so that after an outage the Pulsar gets a report of a sleep before
     * the next request. Reports of plain success are not urgent, and resending them sooner would add to an overload.
     */
    void resendLateReports() {
        long now = System.nanoTime();
        if (now - lateReportsAt < LATE_REPORTS_INTERVAL) {
            return;
        }
        Stream.concat(
                        undelivered.oldest(),
                        byNumber.values().stream().takeWhile(pending -> now - pending.startedAt > LATE_AFTER))
                .filter(PendingOperation::isUrgent)
                .forEach(this::resend);
        lateReportsAt = System.nanoTime();
    }

    void onPerformReply(EntityReply.PerformReply performed) {
        PendingOperation pending = byNumber.remove(performed.number());
        boolean stored = !performed.result().isTransientRefusal();
        if (stored) {
            undelivered.remove(performed.number());
        }
        if (pending != null) {
            pending.answer(performed.result());
            if (!stored) {
                undelivered.offer(pending);
            }
        }
    }

    void onTick(long now) {
        removeAll(pending -> pending.isOverdueAt(now), pending -> pending.giveUp(RefusalRecord.NO_ANSWER));
        undelivered.dropOld(now);
        Stream.concat(undelivered.oldest(), byNumber.values().stream())
                .filter(pending -> now - pending.sentAt > RESEND_AFTER)
                .forEach(this::resend);
        resendLateReports();
    }

    void removeAll(Predicate<PendingRequest> which, Consumer<PendingOperation> then) {
        for (PendingOperation pending : byNumber.values().stream().filter(which).toList()) {
            byNumber.remove(pending.number);
            then.accept(pending);
            undelivered.offer(pending);
        }
    }

    private void send(PendingOperation pending, Operation operation) {
        pending.sentAt = System.nanoTime();
        entities.accept(pending.entity, new PerformerRequest.Perform(operation, pending.number, self));
    }

    private void resend(PendingOperation pending) {
        send(pending, pending.forRetry(System.nanoTime()));
    }
}
