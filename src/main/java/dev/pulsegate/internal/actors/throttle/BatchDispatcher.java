package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.ActorSelection;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/**
 * The actor that splits a group of batches among the partitions of its node, and sends their verdicts back together. A
 * message between nodes costs far more than one within a node, so this is what makes checks of many keys cheap. It
 * delivers through the sharding, so a group that arrives at the wrong node is only slower.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class BatchDispatcher {
    /** Nodes of 0.1.0 address the actor by this name. */
    private static final String NAME = "pulsegate-porter";

    /** A partition that is writing or unavailable delays the others' verdicts for about this long. */
    private static final Duration TICK = Duration.ofMillis(2);

    private static final Duration GROUP_TIMEOUT = Duration.ofSeconds(5);

    private static final class PendingGroup {
        final DispatcherMessage.BatchGroup group;
        final long since = System.nanoTime();
        List<Batch.Verdicts> answers = new ArrayList<>();
        int missing;

        PendingGroup(DispatcherMessage.BatchGroup group) {
            this.group = group;
            this.missing = group.batches().size();
        }

        void send() {
            if (!answers.isEmpty()) {
                group.replyTo().tell(new Batch.Answers(answers));
                answers = new ArrayList<>();
            }
        }

        boolean isOlderThan(Duration age) {
            return System.nanoTime() - since > age.toNanos();
        }
    }

    private final ActorRef<DispatcherMessage> self;
    private final BiConsumer<PartitionId, Batch> partitions;
    private final ScheduledExecutorService timer;
    private final Map<Batch.Id, PendingGroup> awaited = new HashMap<>();
    private boolean ticking;

    private BatchDispatcher(
            ActorRef<DispatcherMessage> self,
            BiConsumer<PartitionId, Batch> partitions,
            ScheduledExecutorService timer) {
        this.self = self;
        this.partitions = partitions;
        this.timer = timer;
    }

    public static void start(
            ActorSystem<?> system, BiConsumer<PartitionId, Batch> partitions, ScheduledExecutorService timer) {
        Behavior<DispatcherMessage> dispatcher = Behaviors.setup(context ->
                Behaviors.receiveMessage(new BatchDispatcher(context.getSelf(), partitions, timer)::onMessage));
        system.systemActorOf(dispatcher, NAME, Props.empty());
    }

    /** Selects the dispatcher of the coordinator at this address. */
    public static ActorSelection at(ActorSystem<?> system, String address) {
        return Adapter.toClassic(system)
                .actorSelection(ClusterAddresses.toPekkoAddress(system, address) + "/system/" + NAME);
    }

    private Behavior<DispatcherMessage> onMessage(DispatcherMessage message) {
        if (message instanceof DispatcherMessage.BatchGroup group) {
            PendingGroup pending = new PendingGroup(group);
            for (AddressedBatch batch : group.batches()) {
                awaited.put(batch.id(), pending);
                partitions.accept(batch.partition(), batch.withReplyTo(self.narrow()));
            }
        } else if (message instanceof Batch.Verdicts verdicts) {
            onVerdicts(verdicts);
        } else {
            onTick();
        }
        if (!ticking && !awaited.isEmpty()) {
            ticking = true;
            var unused = timer.schedule(
                    () -> self.tell(new DispatcherMessage.FlushTick()), TICK.toNanos(), TimeUnit.NANOSECONDS);
        }
        return Behaviors.same();
    }

    private void onVerdicts(Batch.Verdicts verdicts) {
        PendingGroup pending = awaited.remove(verdicts.id());
        if (pending != null) {
            pending.answers.add(verdicts);
            if (--pending.missing == 0) {
                pending.send();
            }
        }
    }

    /** By the time a group is dropped, its sender has sent the batches again by another route. */
    private void onTick() {
        ticking = false;
        awaited.values().stream().filter(pending -> pending.isOlderThan(TICK)).forEach(PendingGroup::send);
        awaited.values().removeIf(pending -> pending.isOlderThan(GROUP_TIMEOUT));
    }
}
