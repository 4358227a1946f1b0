package dev.pulsegate.internal.actors.throttle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.pekko.actor.testkit.typed.javadsl.ActorTestKit;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class BatchDeduplicatorTest {
    @AutoClose("shutdownTestKit")
    private final ActorTestKit kit = ActorTestKit.create();

    @Test
    void aBatchThatIsRepeatedOrOvertakenIsDecidedOnce() {
        TestProbe<Batch.Verdicts> node = kit.createTestProbe();
        BatchDeduplicator batches = new BatchDeduplicator("h:1");
        List<Consumer<List<VerdictRecord>>> decided = new ArrayList<>();
        Batch batch = new Batch(new Batch.Id(7, 2), List.of(), node.ref());

        batches.once(batch, 0, decided::add);
        batches.once(batch, 1, decided::add);
        decided.get(0).accept(List.of());
        batches.once(batch, 2, decided::add);
        batches.once(new Batch(new Batch.Id(7, 1), List.of(), node.ref()), 3, decided::add);

        assertThat(decided).hasSize(1);
        assertThat(node.receiveSeveralMessages(2)).containsOnly(new Batch.Verdicts(batch.id(), "h:1", List.of()));
    }
}
