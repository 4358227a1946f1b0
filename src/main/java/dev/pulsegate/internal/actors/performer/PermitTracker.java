package dev.pulsegate.internal.actors.performer;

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
import java.util.HashMap;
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
 * A Performer's requests for permits.
 *
 * <p>On each tick it calls the roll of every Pulsar at which it waits. A count that is too low means that a request or
 * an answer was lost, or that the Pulsar has restarted; asking for everything again mends all three. The same call
 * tells the Pulsar that this Performer is alive, so neither end has to watch the other.
 */
final class PermitTracker {
    /** A call made this long after its grant would fall among other calls than those it was counted with. */
    private static final Duration STALE = Duration.ofSeconds(1);

    private static final long ROLL_KEPT = Duration.ofSeconds(30).toNanos();

    /** Rolls are called four times a second. */
    private static final long BEHIND = Duration.ofMillis(600).toNanos();

    private record SentHeartbeat(EntityId entity, long calledAt) {}

    private final BiConsumer<EntityId, PerformerRequest> entities;
    private final ActorRef<EntityReply> self;
    private final int mostPending;
    private final Map<Long, PendingPermit> byNumber = new HashMap<>();
    private final Map<EntityId, Set<PendingPermit>> byEntity = new HashMap<>();
    private final Map<Long, SentHeartbeat> heartbeats = new HashMap<>();
    private long lastRoll;

    PermitTracker(BiConsumer<EntityId, PerformerRequest> entities, ActorRef<EntityReply> self, int mostPending) {
        this.mostPending = mostPending;
        this.entities = entities;
        this.self = self;
    }

    boolean isEmpty() {
        return byNumber.isEmpty();
    }

    void begin(PendingPermit pending) {
        if (isOverloaded(pending)) {
            pending.giveUp(PerformerActor.OVERLOADED);
            return;
        }
        byNumber.put(pending.number, pending);
        byEntity.computeIfAbsent(pending.entity, entity -> new LinkedHashSet<>())
                .add(pending);
        ask(pending);
    }

    /** A long line is no overload. It is one if the Pulsar is also slow to answer the roll. */
    private boolean isOverloaded(PendingPermit pending) {
        Set<PendingPermit> waiting = byEntity.getOrDefault(pending.entity, Set.of());
        return waiting.size() >= mostPending
                && System.nanoTime() - waiting.iterator().next().waitingAt > BEHIND;
    }

    void onAnswered(AskReply answered) {
        PendingPermit pending = byNumber.get(answered.number());
        Answer answer = answered.answer();
        if (pending == null) {
            return;
        }
        if (RefusalRecord.isPassing(answer)) {
            pending.trouble = ((Refusal) answer).message();
            return; // That Pulsar will miss the errand at the next roll call.
        }
        if (answer instanceof Permit permit && isStale(permit, answered.age(), pending)) {
            pending.stale = Optional.of(permit.grantedAt());
            pending.waitingAt = System.nanoTime();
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
                && ageWhenSent.plusNanos(System.nanoTime() - pending.waitingAt).compareTo(STALE) > 0
                && permit.grantedAt().plus(STALE).isBefore(Instant.now());
    }

    void onHeadcount(HeartbeatReply reply) {
        SentHeartbeat heartbeat = heartbeats.remove(reply.number());
        if (heartbeat == null) {
            return;
        }
        Set<PendingPermit> waiting = byEntity.getOrDefault(heartbeat.entity(), Set.of());
        List<PendingPermit> expected = waiting.stream()
                .filter(pending -> pending.sentAfter < reply.number())
                .toList();
        // Whatever is answered after this left the Pulsar after the roll call, or says how old it is.
        expected.forEach(pending -> pending.waitingAt = heartbeat.calledAt());
        if (reply.waiting() < expected.size()) {
            waiting.forEach(this::ask);
        }
    }

    void onTick() {
        withdrawAll(PendingRequest::isOverdue, pending -> pending.giveUp(pending.trouble));
        long now = System.nanoTime();
        heartbeats
                .values()
                .removeIf(heartbeat ->
                        now - heartbeat.calledAt() > ROLL_KEPT || !byEntity.containsKey(heartbeat.entity()));
        for (EntityId entity : byEntity.keySet()) {
            heartbeats.put(++lastRoll, new SentHeartbeat(entity, now));
            entities.accept(entity, new PerformerRequest.Heartbeat(lastRoll, self));
        }
    }

    void withdrawAll(Predicate<PendingRequest> which, Consumer<PendingPermit> then) {
        for (PendingPermit pending : byNumber.values().stream().filter(which).toList()) {
            withdraw(pending);
            then.accept(pending);
        }
    }

    /** Also for an errand that was just answered, since its caller may have gone before the answer reached it. */
    void withdraw(PendingPermit pending) {
        forget(pending);

        entities.accept(
                pending.entity, new PerformerRequest.Withdraw(pending.id(), pending.number, pending.named, self));
    }

    private void ask(PendingPermit pending) {
        pending.sentAfter = lastRoll;
        entities.accept(
                pending.entity,
                new PerformerRequest.Ask(pending.remainder(), pending.number, pending.since, pending.stale, self));
    }

    private void forget(PendingPermit pending) {
        byNumber.remove(pending.number);
        byEntity.computeIfPresent(pending.entity, (entity, waiting) -> {
            waiting.remove(pending);
            return waiting.isEmpty() ? null : waiting;
        });
    }
}
