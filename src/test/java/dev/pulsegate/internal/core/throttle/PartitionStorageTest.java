package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PartitionStorageTest {
    @Test
    void aMillionKeysThatWereUsedOnceLeaveMemoryAndTheStore() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['5/min']}");
        IntStream.range(0, 1_000_000).forEach(i -> bench.check("k" + i));
        assertThat(bench.survey().keys()).isEqualTo(1_000_000);

        bench.run(ofSeconds(90));

        assertThat(bench.survey().keys()).isZero();
        assertThat(bench.storedBytes()).isLessThan(200);
        bench.crash();
        assertThat(bench.survey().totals().allowed()).isEqualTo(1_000_000);
    }

    @Test
    void keysThatRefillAtOnceCostNoSnapshotUntilTheChecksEnd() {
        PartitionDriver bench = new PartitionDriver("{'limits': [{'rate': '1000000/s', 'window': 'bucket'}]}");
        for (int i = 0; i < 9; i++) {
            bench.check("k");
            bench.run(ofSeconds(1));
        }
        assertThat(bench.snapshots).isZero();

        bench.run(ofSeconds(90));

        assertThat(bench.snapshots).isOne();
        assertThat(bench.storedBytes()).isLessThan(200);
    }

    @Test
    void aKeysShareOfTheWritesDoesNotGrowWithTheTable() {
        assertThat(bytesPerCheck(100_000)).isLessThan(1.2 * bytesPerCheck(10_000));
    }

    private static double bytesPerCheck(int keys) {
        PartitionDriver bench = new PartitionDriver("{'limits': [{'rate': '100/day', 'window': 'bucket'}]}");
        IntStream.range(0, 5 * keys).forEach(i -> bench.check("k" + (1_000_000 + i % keys)));
        return bench.bytesWritten / 5.0 / keys;
    }

    @Test
    void aCrashForgetsAtMostTheLastSecondAndWithDurableNothing() {
        PartitionDriver behind = new PartitionDriver("{'limits': ['100/h']}");
        PartitionDriver durable = new PartitionDriver("{'limits': ['100/h'], 'durable': true}");
        for (PartitionDriver bench : List.of(behind, durable)) {
            for (int i = 0; i < 55; i++) {
                bench.run(ofMillis(100));
                bench.check("a");
            }
            bench.crash();
        }

        assertThat(behind.remaining("a")).isBetween(46L, 55L);
        assertThat(durable.remaining("a")).isEqualTo(45);
    }

    @Test
    void aFloodOfKeysMeetsTheCapAndFreesNobody() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['2/h'], 'maxKeys': 1600}");
        bench.allowed("spent", 2);
        bench.check("known");

        assertThat(IntStream.range(0, 10_000).filter(i -> bench.check("k" + i).allowed()))
                .hasSize(98);
        assertThat(bench.check("new").outcome()).isEqualTo(Verdict.Outcome.TOO_MANY_KEYS);
        assertThat(bench.check("spent").outcome()).isEqualTo(Verdict.Outcome.LIMITED);
        assertThat(bench.check("known").allowed()).isTrue();
        bench.run(ofMinutes(61));
        assertThat(bench.check("new").allowed()).isTrue();
    }

    @Test
    void aFloodOfLongKeysMeetsTheNodesMemory() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['2/h']}", 1_000_000);
        bench.check("known");

        long allowed = IntStream.range(0, 20_000)
                .filter(i -> bench.check("k".repeat(500) + i).allowed())
                .count();

        assertThat(allowed).isBetween(1000L, 2000L);
        assertThat(bench.check("known").allowed()).isTrue();
    }

    @Test
    void aThrottleThatIsDeletedAndMadeAgainStartsEmptyAlsoAfterACrash() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['2/h']}");
        bench.allowed("a", 3);
        bench.run(ofSeconds(1));
        bench.delete();
        bench.define("{'limits': ['2/h']}");
        assertThat(bench.check("b").allowed()).isTrue();
        bench.crash();

        assertThat(bench.remaining("a")).isEqualTo(2);
        assertThat(bench.survey().totals()).isEqualTo(new ThrottleSummary.Counts(1, 0, 0));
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
