package dev.pulsegate.internal.actors.throttle;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage.AddressedBatch;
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

    private record QueuedCheck(PendingCheck waiter, long since) {}

    /** Exists only while it has a batch that is on its way, or is ready to go. */
    private static final class PartitionQueue {
        final String partition;
        final Deque<QueuedCheck> next = new ArrayDeque<>();
        List<QueuedCheck> sent = List.of();
        long number;
        long sentAt;

        PartitionQueue(String partition) {
            this.partition = partition;
        }
    }

    private final long sender = new SecureRandom().nextLong();
    private final int mostWaiting;
    private final Map<String, PartitionQueue> byPartition = new HashMap<>();
    private final Map<Long, PartitionQueue> byNumber = new HashMap<>();
    private final List<PartitionQueue> ready = new ArrayList<>();
    private final ScheduledExecutorService timer = Threads.scheduler("lanes");
    private BatchSender courier;
    private long lastNumber;
    private int waiting;
    private boolean ticking;
    private @Nullable String closedBecause;

    /** The sharding must be set up first. */
    public CheckBatcher(ActorSystem<?> system, int mostWaiting) {
        this.mostWaiting = mostWaiting;
        this.courier = new BatchSender(system, this::takeReady, this::onVerdicts);
    }

    /** Carries on in a new ActorSystem. */
    public synchronized void moveTo(ActorSystem<?> system) {
        courier = new BatchSender(system, this::takeReady, this::onVerdicts);
        courier.collectSoon();
    }

    public void send(String partition, List<? extends PendingCheck> waiters) {
        String refused = enter(partition, waiters, System.nanoTime());
        if (refused != null) {
            waiters.forEach(waiter -> waiter.giveUp(RefusalRecord.unavailable("", refused)));
        }
    }

    /** Returns why not, if they may not. */
    private synchronized @Nullable String enter(String partition, List<? extends PendingCheck> waiters, long now) {
        if (closedBecause != null || waiting >= mostWaiting) {
            return requireNonNullElse(closedBecause, PerformerActor.OVERLOADED);
        }
        PartitionQueue lane = byPartition.computeIfAbsent(partition, PartitionQueue::new);
        boolean idle = lane.sent.isEmpty() && lane.next.isEmpty();
        for (PendingCheck waiter : waiters) {
            lane.next.add(new QueuedCheck(waiter, now));
        }
        waiting += waiters.size();
        if (idle && byPartition.size() == 1 && load(lane)) {
            courier.carryAlone(itemOf(lane));
        } else if (idle && !lane.next.isEmpty()) {
            markReady(lane);
        }
        tickLater();
        return null;
    }

    private void markReady(PartitionQueue lane) {
        if (ready.isEmpty()) {
            courier.collectSoon();
        }
        ready.add(lane);
    }

    private synchronized List<AddressedBatch> takeReady() {
        List<AddressedBatch> items = new ArrayList<>(ready.size());
        for (PartitionQueue lane : ready) {
            if (load(lane)) {
                items.add(itemOf(lane));
            }
        }
        ready.clear();
        return items;
    }

    /** Makes the lane's next batch, and returns whether there is one. Those who have left meanwhile are not charged. */
    private boolean load(PartitionQueue lane) {
        lane.sent = new ArrayList<>(Math.min(Batch.MOST, lane.next.size()));
        while (lane.sent.size() < Batch.MOST && !lane.next.isEmpty()) {
            QueuedCheck first = lane.next.remove();
            if (first.waiter().hasLeft()) {
                waiting--;
            } else {
                lane.sent.add(first);
            }
        }
        if (lane.sent.isEmpty()) {
            byPartition.remove(lane.partition);
            return false;
        }
        lane.number = ++lastNumber;
        byNumber.put(lane.number, lane);
        return true;
    }

    private AddressedBatch itemOf(PartitionQueue lane) {
        List<KeyOperation> operations = new ArrayList<>(lane.sent.size());
        lane.sent.forEach(each -> operations.add(each.waiter().operation()));
        lane.sentAt = System.nanoTime();
        return new AddressedBatch(lane.partition, new Batch.Id(sender, lane.number), operations);
    }

    private void onVerdicts(List<Batch.Verdicts> answers) {
        for (Batch.Verdicts answer : answers) {
            List<QueuedCheck> answered = arrive(answer);
            for (int i = 0; i < answered.size(); i++) {
                answered.get(i).waiter().tell(answer.verdicts().get(i));
            }
        }
    }

    private synchronized List<QueuedCheck> arrive(Batch.Verdicts answer) {
        PartitionQueue lane = byNumber.get(answer.id().number());
        if (lane == null) {
            return List.of();
        }
        courier.learn(lane.partition, answer.owner());
        return endBatch(lane);
    }

    private List<QueuedCheck> endBatch(PartitionQueue lane) {
        List<QueuedCheck> ended = lane.sent;
        byNumber.remove(lane.number);
        waiting -= ended.size();
        lane.sent = List.of();
        if (lane.next.isEmpty()) {
            byPartition.remove(lane.partition);
        } else {
            markReady(lane);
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
        byPartition.values().forEach(lane -> giveUp(lane, each -> now - each.since() > PATIENCE, silence));
        for (PartitionQueue lane : List.copyOf(byNumber.values())) {
            if (lane.sent.stream().allMatch(each -> each.waiter().hasLeft())) {
                endBatch(lane);
            } else if (now - lane.sentAt > REPEAT_AFTER) {
                courier.repeat(itemOf(lane));
            }
        }
        tickLater();
    }

    private static void giveUp(PartitionQueue lane, Predicate<QueuedCheck> which, Refusal why) {
        Stream.concat(lane.sent.stream(), lane.next.stream())
                .filter(which)
                .forEach(each -> each.waiter().giveUp(why));
    }

    /** Refuses all who wait, and all who come later. */
    public synchronized void close(String why) {
        closedBecause = why;
        byPartition.values().forEach(lane -> giveUp(lane, each -> true, RefusalRecord.unavailable("", why)));
        byPartition.clear();
        byNumber.clear();
        ready.clear();
        timer.shutdown();
    }
}
