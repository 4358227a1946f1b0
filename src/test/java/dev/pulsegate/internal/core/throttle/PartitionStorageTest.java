package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.testing.Slow;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PartitionStorageTest {
    @Test
    @Slow
    void aMillionKeysThatWereUsedOnceLeaveMemoryAndTheStore() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/min']}");
        IntStream.range(0, 1_000_000).forEach(i -> driver.check("k" + i));
        assertThat(driver.summary().keys()).isEqualTo(1_000_000);

        driver.run(ofSeconds(90));

        assertThat(driver.summary().keys()).isZero();
        assertThat(driver.storedBytes()).isLessThan(200);
        driver.crash();
        assertThat(driver.summary().totals().allowed()).isEqualTo(1_000_000);
    }

    @Test
    void keysThatRefillAtOnceCostNoSnapshotUntilTheChecksEnd() {
        PartitionDriver driver = new PartitionDriver("{'limits': [{'rate': '1000000/s', 'window': 'bucket'}]}");
        for (int i = 0; i < 9; i++) {
            driver.check("k");
            driver.run(ofSeconds(1));
        }
        assertThat(driver.snapshots).isZero();

        driver.run(ofSeconds(90));

        assertThat(driver.snapshots).isOne();
        assertThat(driver.storedBytes()).isLessThan(200);
    }

    @Test
    void aKeysShareOfTheWritesDoesNotGrowWithTheTable() {
        assertThat(bytesPerCheck(100_000)).isLessThan(1.2 * bytesPerCheck(10_000));
    }

    private static double bytesPerCheck(int keys) {
        PartitionDriver driver = new PartitionDriver("{'limits': [{'rate': '100/day', 'window': 'bucket'}]}");
        IntStream.range(0, 5 * keys).forEach(i -> driver.check("k" + (1_000_000 + i % keys)));
        return driver.bytesWritten / 5.0 / keys;
    }

    @Test
    void aCrashForgetsAtMostTheLastSecondAndWithDurableNothing() {
        PartitionDriver behind = new PartitionDriver("{'limits': ['100/h']}");
        PartitionDriver durable = new PartitionDriver("{'limits': ['100/h'], 'durable': true}");
        for (PartitionDriver driver : List.of(behind, durable)) {
            for (int i = 0; i < 55; i++) {
                driver.run(ofMillis(100));
                driver.check("a");
            }
            driver.crash();
        }

        assertThat(behind.remaining("a")).isBetween(46L, 55L);
        assertThat(durable.remaining("a")).isEqualTo(45);
    }

    @Test
    void aFloodOfKeysMeetsTheCapAndFreesNobody() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['2/h'], 'maxKeys': 1600}");
        driver.allowed("spent", 2);
        driver.check("known");

        assertThat(IntStream.range(0, 10_000).filter(i -> driver.check("k" + i).allowed()))
                .hasSize(98);
        assertThat(driver.check("new").outcome()).isEqualTo(Verdict.Outcome.TOO_MANY_KEYS);
        assertThat(driver.check("spent").outcome()).isEqualTo(Verdict.Outcome.LIMITED);
        assertThat(driver.check("known").allowed()).isTrue();
        driver.run(ofMinutes(61));
        assertThat(driver.check("new").allowed()).isTrue();
    }

    @Test
    void aFloodOfLongKeysMeetsTheNodesMemory() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['2/h']}", 1_000_000);
        driver.check("known");

        long allowed = IntStream.range(0, 20_000)
                .filter(i -> driver.check("k".repeat(500) + i).allowed())
                .count();

        assertThat(allowed).isBetween(1000L, 2000L);
        assertThat(driver.check("known").allowed()).isTrue();
    }

    @Test
    void aThrottleThatIsDeletedAndMadeAgainStartsEmptyAlsoAfterACrash() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['2/h']}");
        driver.allowed("a", 3);
        driver.run(ofSeconds(1));
        driver.delete();
        driver.define("{'limits': ['2/h']}");
        assertThat(driver.check("b").allowed()).isTrue();
        driver.crash();

        assertThat(driver.remaining("a")).isEqualTo(2);
        assertThat(driver.summary().totals()).isEqualTo(new ThrottleSummary.Counts(1, 0, 0));
    }

    @Test
    void theTableAgreesWithAMapThroughGrowthRemovalAndSweeps() {
        Random random = new Random(7);
        KeyTable table = new KeyTable();
        Map<String, byte[]> model = new HashMap<>();
        for (int now = 0; now < 100_000; now++) {
            String key = "é".repeat(random.nextInt(2) * 70) + random.nextInt(now % 50_000 < 25_000 ? 2000 : 10);
            byte[] row = new Varints.Writer()
                    .text(key)
                    .number(now + 1 + random.nextInt(5000))
                    .bytes();
            assertThat(table.get(key)).isSameAs(model.get(key));
            if (random.nextInt(4) == 0) {
                table.remove(row);
                model.remove(key);
            } else {
                table.put(row);
                model.put(key, row);
            }
            if (now % 1000 == 0) {
                long time = now;
                assertThat(table.sweep(1 << 20, time)).isTrue();
                model.values().removeIf(each -> KeyRowFormat.expiry(each) <= time);
            }
            assertThat(table.size()).isEqualTo(model.size());
        }
    }
}
