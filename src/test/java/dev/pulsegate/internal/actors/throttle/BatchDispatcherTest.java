package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.common.concurrent.Threads;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.pekko.actor.testkit.typed.javadsl.ActorTestKit;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class BatchDispatcherTest {
    @AutoClose("shutdownTestKit")
    private final ActorTestKit kit = ActorTestKit.create();

    @Test
    void aPartitionThatIsAwayDoesNotHoldUpTheOthersAndIsPassedOnWhenItAnswers() {
        TestProbe<Batch> partitions = kit.createTestProbe();
        TestProbe<Batch.Answers> node = kit.createTestProbe();
        BatchDispatcher.start(kit.system(), (id, batch) -> partitions.ref().tell(batch), Threads.scheduler("test"));
        List<AddressedBatch> batches = LongStream.of(1, 2)
                .mapToObj(i -> new AddressedBatch(new PartitionId("t", (int) i), new Batch.Id(7, i), List.of()))
                .toList();
        Adapter.toClassic(kit.system())
                .actorSelection("/system/pulsegate-porter")
                .tell(new DispatcherMessage.BatchGroup(batches, node.ref()), null);

        for (Batch batch : partitions.receiveSeveralMessages(2)) {
            Batch.Verdicts verdicts = new Batch.Verdicts(batch.id(), "h:1", List.of());
            batch.replyTo().tell(verdicts);
            node.expectMessage(new Batch.Answers(List.of(verdicts)));
        }
    }
}
