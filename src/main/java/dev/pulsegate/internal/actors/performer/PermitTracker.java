package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerMessage.Answered;
import dev.pulsegate.internal.actors.protocol.PerformerMessage.HeartbeatReply;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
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

    private record SentHeartbeat(String resource, long calledAt) {}

    private final BiConsumer<String, PulsarMessage> pulsars;
    private final ActorRef<PerformerMessage> self;
    private final int mostPending;
    private final Map<Long, PendingPermit> byNumber = new HashMap<>();
    private final Map<String, Set<PendingPermit>> byResource = new HashMap<>();
    private final Map<Long, SentHeartbeat> rolls = new HashMap<>();
    private long lastRoll;

    PermitTracker(BiConsumer<String, PulsarMessage> pulsars, ActorRef<PerformerMessage> self, int mostPending) {
        this.mostPending = mostPending;
        this.pulsars = pulsars;
        this.self = self;
    }

    boolean isEmpty() {
        return byNumber.isEmpty();
    }

    void begin(PendingPermit errand) {
        if (isOverloaded(errand)) {
            errand.giveUp(PerformerActor.OVERLOADED);
            return;
        }
        byNumber.put(errand.number, errand);
        byResource
                .computeIfAbsent(errand.resource, resource -> new LinkedHashSet<>())
                .add(errand);
        ask(errand);
    }

    /** A long line is no overload. It is one if the Pulsar is also slow to answer the roll. */
    private boolean isOverloaded(PendingPermit errand) {
        Set<PendingPermit> waiting = byResource.getOrDefault(errand.resource, Set.of());
        return waiting.size() >= mostPending
                && System.nanoTime() - waiting.iterator().next().waitingAt > BEHIND;
    }

    void onAnswered(Answered answered) {
        PendingPermit errand = byNumber.get(answered.number());
        Answer answer = answered.answer();
        if (errand == null) {
            return;
        }
        if (RefusalRecord.isPassing(answer)) {
            errand.trouble = ((Refusal) answer).message();
            return; // That Pulsar will miss the errand at the next roll call.
        }
        if (answer instanceof Permit permit && isStale(permit, answered.age(), errand)) {
            errand.stale = Optional.of(permit.grantedAt());
            errand.waitingAt = System.nanoTime();
            ask(errand);
        } else {
            forget(errand);
            errand.answer(answer);
        }
    }

    /**
     * Two measures must agree. The wall clock alone would call every permit stale on a machine whose clock is wrong,
     * and the time since the last sign of life alone would do so whenever the Pulsar has been slow.
     */
    private static boolean isStale(Permit permit, Duration ageWhenSent, PendingPermit errand) {
        boolean askedForAgain = ageWhenSent.compareTo(errand.age()) > 0;
        return !askedForAgain
                && ageWhenSent.plusNanos(System.nanoTime() - errand.waitingAt).compareTo(STALE) > 0
                && permit.grantedAt().plus(STALE).isBefore(Instant.now());
    }

    void onHeadcount(HeartbeatReply headcount) {
        SentHeartbeat roll = rolls.remove(headcount.number());
        if (roll == null) {
            return;
        }
        Set<PendingPermit> waiting = byResource.getOrDefault(roll.resource(), Set.of());
        List<PendingPermit> expected = waiting.stream()
                .filter(errand -> errand.sentAfter < headcount.number())
                .toList();
        // Whatever is answered after this left the Pulsar after the roll call, or says how old it is.
        expected.forEach(errand -> errand.waitingAt = roll.calledAt());
        if (headcount.waiting() < expected.size()) {
            waiting.forEach(this::ask);
        }
    }

    void onTick() {
        giveUp(PendingRequest::isOverdue, errand -> errand.trouble);
        long now = System.nanoTime();
        rolls.values().removeIf(roll -> now - roll.calledAt() > ROLL_KEPT || !byResource.containsKey(roll.resource()));
        for (String resource : byResource.keySet()) {
            rolls.put(++lastRoll, new SentHeartbeat(resource, now));
            pulsars.accept(resource, new PulsarMessage.Heartbeat(lastRoll, self));
        }
    }

    void giveUp(Predicate<PendingRequest> which, Function<PendingPermit, String> why) {
        for (PendingPermit errand : byNumber.values().stream().filter(which).toList()) {
            withdraw(errand);
            errand.giveUp(why.apply(errand));
        }
    }

    /** Also for an errand that was just answered, since its caller may have gone before the answer reached it. */
    void withdraw(PendingPermit errand) {
        forget(errand);

        pulsars.accept(errand.resource, new PulsarMessage.Withdraw(errand.id(), errand.number, errand.named, self));
    }

    private void ask(PendingPermit errand) {
        errand.sentAfter = lastRoll;
        pulsars.accept(
                errand.resource,
                new PulsarMessage.Ask(errand.remainder(), errand.number, errand.since, errand.stale, self));
    }

    private void forget(PendingPermit errand) {
        byNumber.remove(errand.number);
        byResource.computeIfPresent(errand.resource, (resource, waiting) -> {
            waiting.remove(errand);
            return waiting.isEmpty() ? null : waiting;
        });
    }
}
