package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.core.operation.KeyOperation;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A partition goes on deciding while it writes. */
class SlowWriteTest {
    private static final KeyOperation CHECK = KeyOperation.of(KeyOperation.Kind.CHECK, Check.of("ada"));

    @Test
    void checksAreAnsweredAndCountedDuringAWriteUntilASecondIsUnstored() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['10/h']}");
        bench.check("ada");
        bench.stallWrites();
        bench.run(ofMillis(500));
        bench.run(ofMillis(450));

        assertThat(bench.check("ada").remaining()).isEqualTo(8);
        bench.run(ofMillis(100));
        List<Verdict> held = bench.start(CHECK);
        assertThat(held).isEmpty();
        bench.finishWrites();
        assertThat(held).singleElement().extracting(Verdict::remaining).isEqualTo(7L);
    }

    @Test
    void aDurableCheckThatComesDuringAWriteWaitsForTheNext() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['10/h'], 'durable': true}");
        bench.stallWrites();
        List<Verdict> first = bench.start(CHECK);
        List<Verdict> second = bench.start(CHECK);
        assertThat(List.of(first, second)).allMatch(List::isEmpty);

        bench.finishWrites();
        bench.crash();

        assertThat(List.of(first, second)).noneMatch(List::isEmpty);
        assertThat(bench.remaining("ada")).isEqualTo(8);
    }
}
