package dev.pulsegate.internal.actors.throttle;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorSystem;
import org.jspecify.annotations.Nullable;

/**
 * A node's way to the partitions of its cluster. One batch at a time is on its way to each, and what comes meanwhile
 * goes in the next. So a lone check waits for nothing, a crowd travels together, and a node's checks keep their order.
 */
public final class CheckBatcher {
    /** Long enough to ride out a failover. */
    private static final long PATIENCE = Duration.ofSeconds(10).toNanos();

    private static final long REPEAT_AFTER = Duration.ofMillis(500).toNanos();
    private static final Duration TICK = Duration.ofMillis(250);

    /** One caller's operation. It is told its verdict on an actor's thread, or why there is none. */
    public interface PendingCheck {
        KeyOperation operation();

        boolean hasLeft();

        void tell(VerdictRecord verdict);

        void giveUp(Refusal why);
    }

    private record QueuedCheck(PendingCheck check, long since) {}

    /** Exists only while it has a batch that is on its way, or is ready to go. */
    private static final class PartitionQueue {
        final PartitionId partition;
        final Deque<QueuedCheck> next = new ArrayDeque<>();
        List<QueuedCheck> sent = List.of();
        long number;
        long sentAt;

        PartitionQueue(PartitionId partition) {
            this.partition = partition;
        }
    }

    private final long sender = new SecureRandom().nextLong();
    private final int mostWaiting;
    private final Map<PartitionId, PartitionQueue> byPartition = new HashMap<>();
    private final Map<Long, PartitionQueue> byNumber = new HashMap<>();
    private final List<PartitionQueue> ready = new ArrayList<>();
    private final ScheduledExecutorService timer = Threads.scheduler("lanes");
    private BatchSender batchSender;
    private long lastNumber;
    private int waiting;
    private boolean ticking;
    private @Nullable String closedBecause;

    /** The sharding must be set up first. */
    public CheckBatcher(ActorSystem<?> system, int mostWaiting) {
        this.mostWaiting = mostWaiting;
        this.batchSender = new BatchSender(system, this::takeReady, this::onVerdicts);
    }

    /** Carries on in a new ActorSystem. */
    public synchronized void moveTo(ActorSystem<?> system) {
        batchSender = new BatchSender(system, this::takeReady, this::onVerdicts);
        batchSender.collectSoon();
    }

    public void send(PartitionId partition, List<? extends PendingCheck> checks) {
        String refused = enter(partition, checks, System.nanoTime());
        if (refused != null) {
            checks.forEach(check -> check.giveUp(RefusalRecord.unavailable("", refused)));
        }
    }

    /** Returns why not, if they may not. */
    private synchronized @Nullable String enter(PartitionId partition, List<? extends PendingCheck> checks, long now) {
        if (closedBecause != null || waiting >= mostWaiting) {
            return requireNonNullElse(closedBecause, PerformerActor.OVERLOADED);
        }
        PartitionQueue queue = byPartition.computeIfAbsent(partition, PartitionQueue::new);
        boolean idle = queue.sent.isEmpty() && queue.next.isEmpty();
        for (PendingCheck check : checks) {
            queue.next.add(new QueuedCheck(check, now));
        }
        waiting += checks.size();
        if (idle && byPartition.size() == 1 && load(queue)) {
            batchSender.carryAlone(itemOf(queue));
        } else if (idle && !queue.next.isEmpty()) {
            markReady(queue);
        }
        tickLater();
        return null;
    }

    private void markReady(PartitionQueue queue) {
        if (ready.isEmpty()) {
            batchSender.collectSoon();
        }
        ready.add(queue);
    }

    private synchronized List<AddressedBatch> takeReady() {
        List<AddressedBatch> batches = new ArrayList<>(ready.size());
        for (PartitionQueue queue : ready) {
            if (load(queue)) {
                batches.add(itemOf(queue));
            }
        }
        ready.clear();
        return batches;
    }

    /** Makes the lane's next batch, and returns whether there is one. Those who have left meanwhile are not charged. */
    private boolean load(PartitionQueue queue) {
        queue.sent = new ArrayList<>(Math.min(Batch.MOST, queue.next.size()));
        while (queue.sent.size() < Batch.MOST && !queue.next.isEmpty()) {
            QueuedCheck first = queue.next.remove();
            if (first.check().hasLeft()) {
                waiting--;
            } else {
                queue.sent.add(first);
            }
        }
        if (queue.sent.isEmpty()) {
            byPartition.remove(queue.partition);
            return false;
        }
        queue.number = ++lastNumber;
        byNumber.put(queue.number, queue);
        return true;
    }

    private AddressedBatch itemOf(PartitionQueue queue) {
        List<KeyOperation> operations = new ArrayList<>(queue.sent.size());
        queue.sent.forEach(each -> operations.add(each.check().operation()));
        queue.sentAt = System.nanoTime();
        return new AddressedBatch(queue.partition, new Batch.Id(sender, queue.number), operations);
    }

    private void onVerdicts(List<Batch.Verdicts> answers) {
        for (Batch.Verdicts answer : answers) {
            List<QueuedCheck> answered = arrive(answer);
            for (int i = 0; i < answered.size(); i++) {
                answered.get(i).check().tell(answer.verdicts().get(i));
            }
        }
    }

    private synchronized List<QueuedCheck> arrive(Batch.Verdicts answer) {
        PartitionQueue queue = byNumber.get(answer.id().number());
        if (queue == null) {
            return List.of();
        }
        batchSender.learn(queue.partition, answer.owner());
        return endBatch(queue);
    }

    private List<QueuedCheck> endBatch(PartitionQueue queue) {
        List<QueuedCheck> ended = queue.sent;
        byNumber.remove(queue.number);
        waiting -= ended.size();
        queue.sent = List.of();
        if (queue.next.isEmpty()) {
            byPartition.remove(queue.partition);
        } else {
            markReady(queue);
        }
        return ended;
    }

    private void tickLater() {
        if (!ticking && !byPartition.isEmpty()) {
            ticking = true;
            var unused = timer.schedule(this::onTick, TICK.toMillis(), TimeUnit.MILLISECONDS);
        }
    }

    private synchronized void onTick() {
        ticking = false;
        long now = System.nanoTime();
        Refusal silence = RefusalRecord.unavailable("", "the key's owner or its store did not answer in time");
        byPartition.values().forEach(queue -> giveUp(queue, each -> now - each.since() > PATIENCE, silence));
        for (PartitionQueue queue : List.copyOf(byNumber.values())) {
            if (queue.sent.stream().allMatch(each -> each.check().hasLeft())) {
                endBatch(queue);
            } else if (now - queue.sentAt > REPEAT_AFTER) {
                batchSender.repeat(itemOf(queue));
            }
        }
        tickLater();
    }

    private static void giveUp(PartitionQueue queue, Predicate<QueuedCheck> which, Refusal why) {
        Stream.concat(queue.sent.stream(), queue.next.stream())
                .filter(which)
                .forEach(each -> each.check().giveUp(why));
    }

    /** Refuses all who wait, and all who come later. */
    public synchronized void close(String why) {
        closedBecause = why;
        byPartition.values().forEach(queue -> giveUp(queue, each -> true, RefusalRecord.unavailable("", why)));
        byPartition.clear();
        byNumber.clear();
        ready.clear();
        timer.shutdown();
    }
}
