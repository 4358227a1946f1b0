package dev.pulsegate.internal.actors.performer;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * Tracks a Performer's pending requests for permits.
 *
 * <p>On each tick it sends heartbeats to the Pulsars at which it waits, in turns if they exceed the
 * {@link HeartbeatBudget}. A Pulsar replies with the number of this Performer's requests in its line. A count that is
 * too low means that a request or an answer was lost, or that the Pulsar has restarted; sending every request again
 * repairs all three. The heartbeat also tells the Pulsar that this Performer is alive, so neither end has to watch the
 * other.
 */
final class PermitTracker {
    /** A call made this long after its grant would reach the upstream among calls that it was not counted with. */
    private static final Duration STALE_AFTER = Duration.ofSeconds(1);

    private static final long HEARTBEAT_RETENTION = Duration.ofSeconds(30).toNanos();

    /** A line this long gets a heartbeat at every tick, since {@link FlowControl} takes its silence for an overload. */
    static final int LONG_LINE = 100;

    private record SentHeartbeat(EntityId entity, long sentAt) {}

    /** The requests that have been sent to one Pulsar, oldest first. A heartbeat's reply acknowledges them. */
    private static final class Waiting {
        final Set<PendingPermit> requests = new LinkedHashSet<>();
        int unacknowledged;
        boolean askedForAcknowledgement;

        void acknowledge(PendingPermit pending) {
            unacknowledged -= pending.acknowledged ? 0 : 1;
            pending.acknowledged = true;
        }
    }

    private final BiConsumer<EntityId, PerformerRequest> entities;
    private final ActorRef<EntityReply> self;
    private final Waiting nobody = new Waiting();
    private final Map<Long, PendingPermit> byNumber = new HashMap<>();

    /** The Pulsar that has gone longest without a heartbeat comes first. */
    private final Map<EntityId, Waiting> byEntity = new LinkedHashMap<>();

    private final HeartbeatBudget budget = new HeartbeatBudget(System.nanoTime());
    private final Map<Long, SentHeartbeat> heartbeats = new HashMap<>();
    private long lastHeartbeat;

    PermitTracker(BiConsumer<EntityId, PerformerRequest> entities, ActorRef<EntityReply> self) {
        this.entities = entities;
        this.self = self;
    }

    boolean isEmpty() {
        return byNumber.isEmpty();
    }

    void begin(PendingPermit pending) {
        byNumber.put(pending.number, pending);
        Waiting waiting = byEntity.computeIfAbsent(pending.entity, entity -> new Waiting());
        waiting.requests.add(pending);
        waiting.unacknowledged++;
        pending.acknowledged = false;
        pending.lastSeenWaitingAt = System.nanoTime();
        ask(pending);
    }

    int countWaitingAt(EntityId entity) {
        return waitingAt(entity).requests.size();
    }

    int countUnacknowledgedAt(EntityId entity) {
        return waitingAt(entity).unacknowledged;
    }

    /** The nanoseconds since the Pulsar last showed that the oldest request is in its line. */
    long silenceOf(EntityId entity) {
        Set<PendingPermit> requests = waitingAt(entity).requests;
        return requests.isEmpty() ? 0 : System.nanoTime() - requests.iterator().next().lastSeenWaitingAt;
    }

    /** Sends a heartbeat ahead of the next tick, unless the last such one has not been acknowledged. */
    void askForAcknowledgement(EntityId entity) {
        Waiting waiting = byEntity.get(entity);
        if (waiting != null && !waiting.askedForAcknowledgement) {
            waiting.askedForAcknowledgement = true;
            sendHeartbeat(entity, System.nanoTime());
        }
    }

    private Waiting waitingAt(EntityId entity) {
        return byEntity.getOrDefault(entity, nobody);
    }

    void onAskReply(AskReply answered) {
        PendingPermit pending = byNumber.get(answered.number());
        Answer answer = answered.answer();
        if (pending == null) {
            return;
        }
        if (RefusalRecord.isTransient(answer)) {
            pending.timeoutMessage = ((Refusal) answer).message();
            return; // The next heartbeat shows that the Pulsar lacks this request, which is then resent.
        }
        if (answer instanceof Permit permit && isStale(permit, answered.age(), pending)) {
            pending.staleGrantTime = Optional.of(permit.grantedAt());
            pending.lastSeenWaitingAt = System.nanoTime();
            ask(pending);
        } else {
            forget(pending);
            pending.answer(answer);
        }
    }

    /**
     * Two measures must agree. The wall clock alone would call every permit stale on a machine whose clock is wrong,
     * and the time since the last sign of life alone would do so whenever the Pulsar has been slow.
     */
    private static boolean isStale(Permit permit, Duration ageWhenSent, PendingPermit pending) {
        boolean askedForAgain = ageWhenSent.compareTo(pending.age()) > 0;
        return !askedForAgain
                && ageWhenSent
                                .plusNanos(System.nanoTime() - pending.lastSeenWaitingAt)
                                .compareTo(STALE_AFTER)
                        > 0
                && permit.grantedAt().plus(STALE_AFTER).isBefore(Instant.now());
    }

    void onDelayReply(EntityReply.DelayReply delayed) {
        PendingPermit pending = byNumber.get(delayed.number());
        if (pending != null) {
            pending.onDelay.accept(delayed.delay());
        }
    }

    void onHeartbeatReply(HeartbeatReply reply) {
        SentHeartbeat heartbeat = heartbeats.remove(reply.number());
        Waiting waiting = heartbeat == null ? null : byEntity.get(heartbeat.entity());
        if (heartbeat == null || waiting == null) {
            return;
        }
        List<PendingPermit> expected = waiting.requests.stream()
                .filter(pending -> pending.sentAfterHeartbeat < reply.number())
                .toList();
        // Any later answer either left the Pulsar after this heartbeat, or states its own age.
        expected.forEach(pending -> pending.lastSeenWaitingAt = heartbeat.sentAt());
        if (reply.waiting() < expected.size()) {
            waiting.requests.forEach(this::ask);
            budget.onLoss(System.nanoTime());
        } else {
            expected.forEach(waiting::acknowledge);
            waiting.askedForAcknowledgement = false;
        }
    }

    void onTick(long now) {
        withdrawAll(pending -> pending.isOverdueAt(now), pending -> pending.giveUp(pending.timeoutMessage));
        heartbeats
                .values()
                .removeIf(heartbeat ->
                        now - heartbeat.sentAt() > HEARTBEAT_RETENTION || !byEntity.containsKey(heartbeat.entity()));
        dueForHeartbeats(budget.takeForTick()).forEach(entity -> sendHeartbeat(entity, now));
    }

    private List<EntityId> dueForHeartbeats(int count) {
        List<EntityId> due = new ArrayList<>();
        byEntity.forEach((entity, waiting) -> {
            if (due.size() < count || waiting.requests.size() >= LONG_LINE) {
                due.add(entity);
            }
        });
        return due;
    }

    private void sendHeartbeat(EntityId entity, long now) {
        // This moves the Pulsar to the end of the order.
        byEntity.put(entity, requireNonNull(byEntity.remove(entity)));
        heartbeats.put(++lastHeartbeat, new SentHeartbeat(entity, now));
        entities.accept(entity, new PerformerRequest.Heartbeat(lastHeartbeat, self));
    }

    void withdrawAll(Predicate<PendingRequest> which, Consumer<PendingPermit> then) {
        for (PendingPermit pending : byNumber.values().stream().filter(which).toList()) {
            withdraw(pending);
            then.accept(pending);
        }
    }

    /** Also applies to a request that was just answered, since its caller may have gone before the answer arrived. */
    void withdraw(PendingPermit pending) {
        forget(pending);
        entities.accept(
                pending.entity, new PerformerRequest.Withdraw(pending.id(), pending.number, pending.hasCallerId, self));
    }

    private void ask(PendingPermit pending) {
        pending.sentAfterHeartbeat = lastHeartbeat;
        entities.accept(
                pending.entity,
                new PerformerRequest.Ask(
                        pending.requestWithRemainingWait(),
                        pending.number,
                        pending.since,
                        pending.staleGrantTime,
                        pending.claimant,
                        self));
    }

    private void forget(PendingPermit pending) {
        byNumber.remove(pending.number);
        byEntity.computeIfPresent(pending.entity, (entity, waiting) -> {
            if (waiting.requests.remove(pending)) {
                waiting.acknowledge(pending);
            }
            return waiting.requests.isEmpty() ? null : waiting;
        });
    }
}
