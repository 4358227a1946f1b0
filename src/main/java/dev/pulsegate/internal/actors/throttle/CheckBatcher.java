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
import org.jspecify.annotations.Nullable;

/**
 * Collects a node's checks into batches for the partitions of its cluster. Each partition has one batch outstanding at
 * a time, and checks that arrive meanwhile go in the next. So a lone check waits for nothing, a burst is sent together,
 * and a node's checks keep their order.
 */
public final class CheckBatcher {
    /** Long enough to ride out a failover. */
    private static final long TIMEOUT = Duration.ofSeconds(10).toNanos();

    private static final long RESEND_AFTER = Duration.ofMillis(500).toNanos();
    private static final Duration TICK = Duration.ofMillis(250);

    /** One caller's operation. It receives its verdict on an actor's thread, or else a refusal that says why not. */
    public interface PendingCheck {
        KeyOperation operation();

        boolean isDone();

        void complete(VerdictRecord verdict);

        void giveUp(Refusal why);
    }

    private record QueuedCheck(PendingCheck check, long since) {}

    /** One partition's checks. It exists only while it has a batch that is outstanding or ready to send. */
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
    private final int maxWaiting;
    private final Map<PartitionId, PartitionQueue> byPartition = new HashMap<>();
    private final Map<Long, PartitionQueue> byNumber = new HashMap<>();
    private final List<PartitionQueue> ready = new ArrayList<>();
    private final ScheduledExecutorService timer = Threads.scheduler("check-batcher");
    private BatchRoute route;
    private long lastNumber;
    private int waiting;
    private boolean ticking;
    private @Nullable String closeReason;

    public CheckBatcher(BatchRoute.Factory routes, int maxWaiting) {
        this.maxWaiting = maxWaiting;
        this.route = routes.open(this::takeReady, this::onVerdicts);
    }

    /** Continues in a new ActorSystem. */
    public synchronized void moveTo(BatchRoute.Factory routes) {
        route = routes.open(this::takeReady, this::onVerdicts);
        route.scheduleSend();
    }

    public void send(PartitionId partition, List<? extends PendingCheck> checks) {
        String refusalMessage = enqueue(partition, checks, System.nanoTime());
        if (refusalMessage != null) {
            checks.forEach(check -> check.giveUp(RefusalRecord.unavailable("", refusalMessage)));
        }
    }

    /** Queues the checks and returns null, or returns the reason why they are refused. */
    private synchronized @Nullable String enqueue(
            PartitionId partition, List<? extends PendingCheck> checks, long now) {
        if (closeReason != null || waiting >= maxWaiting) {
            return requireNonNullElse(closeReason, PerformerActor.OVERLOADED);
        }
        PartitionQueue queue = byPartition.computeIfAbsent(partition, PartitionQueue::new);
        boolean idle = queue.sent.isEmpty() && queue.next.isEmpty();
        for (PendingCheck check : checks) {
            queue.next.add(new QueuedCheck(check, now));
        }
        waiting += checks.size();
        if (idle && byPartition.size() == 1 && fillBatch(queue)) {
            route.sendAlone(prepareToSend(queue));
        } else if (idle && !queue.next.isEmpty()) {
            markReady(queue);
        }
        tickLater();
        return null;
    }

    private void markReady(PartitionQueue queue) {
        if (ready.isEmpty()) {
            route.scheduleSend();
        }
        ready.add(queue);
    }

    private synchronized List<AddressedBatch> takeReady() {
        List<AddressedBatch> batches = new ArrayList<>(ready.size());
        for (PartitionQueue queue : ready) {
            if (fillBatch(queue)) {
                batches.add(prepareToSend(queue));
            }
        }
        ready.clear();
        return batches;
    }

    /**
     * Builds the queue's next batch, and returns whether there is one. Checks whose callers have stopped waiting are
     * dropped, so they are not charged.
     */
    private boolean fillBatch(PartitionQueue queue) {
        queue.sent = new ArrayList<>(Math.min(Batch.MAX_OPERATIONS, queue.next.size()));
        while (queue.sent.size() < Batch.MAX_OPERATIONS && !queue.next.isEmpty()) {
            QueuedCheck first = queue.next.remove();
            if (first.check().isDone()) {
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

    private AddressedBatch prepareToSend(PartitionQueue queue) {
        List<KeyOperation> operations = new ArrayList<>(queue.sent.size());
        queue.sent.forEach(each -> operations.add(each.check().operation()));
        queue.sentAt = System.nanoTime();
        return new AddressedBatch(queue.partition, new Batch.Id(sender, queue.number), operations);
    }

    private void onVerdicts(List<Batch.Verdicts> answers) {
        for (Batch.Verdicts answer : answers) {
            List<QueuedCheck> answered = endAnsweredBatch(answer);
            for (int i = 0; i < answered.size(); i++) {
                answered.get(i).check().complete(answer.verdicts().get(i));
            }
        }
    }

    private synchronized List<QueuedCheck> endAnsweredBatch(Batch.Verdicts answer) {
        PartitionQueue queue = byNumber.get(answer.id().number());
        if (queue == null) {
            return List.of();
        }
        route.rememberOwner(queue.partition, answer.owner());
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
        Refusal timedOut = RefusalRecord.unavailable("", "the key's owner or its store did not answer in time");
        byPartition.values().forEach(queue -> giveUp(queue, each -> now - each.since() > TIMEOUT, timedOut));
        for (PartitionQueue queue : List.copyOf(byNumber.values())) {
            if (queue.sent.stream().allMatch(each -> each.check().isDone())) {
                endBatch(queue);
            } else if (now - queue.sentAt > RESEND_AFTER) {
                route.resend(prepareToSend(queue));
            }
        }
        tickLater();
    }

    private static void giveUp(PartitionQueue queue, Predicate<QueuedCheck> which, Refusal why) {
        Stream.concat(queue.sent.stream(), queue.next.stream())
                .filter(which)
                .forEach(each -> each.check().giveUp(why));
    }

    /** Refuses all pending and future checks. */
    public synchronized void close(String why) {
        closeReason = why;
        byPartition.values().forEach(queue -> giveUp(queue, each -> true, RefusalRecord.unavailable("", why)));
        byPartition.clear();
        byNumber.clear();
        ready.clear();
        timer.shutdown();
    }
}
