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
        PartitionDriver driver = new PartitionDriver("{'limits': ['10/h']}");
        driver.check("ada");
        driver.stallWrites();
        driver.run(ofMillis(500));
        driver.run(ofMillis(450));

        assertThat(driver.check("ada").remaining()).isEqualTo(8);
        driver.run(ofMillis(100));
        List<Verdict> held = driver.start(CHECK);
        assertThat(held).isEmpty();
        driver.finishWrites();
        assertThat(held).singleElement().extracting(Verdict::remaining).isEqualTo(7L);
    }

    @Test
    void aDurableCheckThatComesDuringAWriteWaitsForTheNext() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['10/h'], 'durable': true}");
        driver.stallWrites();
        List<Verdict> first = driver.start(CHECK);
        List<Verdict> second = driver.start(CHECK);
        assertThat(List.of(first, second)).allMatch(List::isEmpty);

        driver.finishWrites();
        driver.crash();

        assertThat(List.of(first, second)).noneMatch(List::isEmpty);
        assertThat(driver.remaining("ada")).isEqualTo(8);
    }
}
