package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.node.PulsegateNode;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a parent costs in speed, and its children in memory, in an embedded node on H2. */
class ParentsBenchmark {
    private static final Policy AMPLE = Policy.of("1000000000/s");

    @TempDir
    Path data;

    /** The three take turns, so that a slow minute of the machine costs each the same. */
    @ParameterizedTest
    @ValueSource(ints = {1, 64, 2000})
    void speed(int outstanding) {
        try (Pulsegate gate = PulsegateNode.start(data)) {
            Stream.of("plain", "parent", "a", "b")
                    .forEach(name -> gate.resource(name).define(AMPLE));
            gate.resource("child").define(AMPLE.withParent("parent"));
            gate.resource("pool").define(Policy.ofPool(List.of("a", "b")));
            Map<String, List<Double>> speeds = new LinkedHashMap<>();

            for (int round = 0; round < 8; round++) {
                for (String name : List.of("plain", "child", "pool")) {
                    speeds.computeIfAbsent(name, first -> new ArrayList<>())
                            .add(LoadDriver.flatOut(
                                    BenchmarkTarget.permitsOf(gate.resource(name)), outstanding, ofSeconds(3)));
                }
            }

            double plain = medianOfLastFive(speeds.get("plain"));
            speeds.forEach((name, rounds) -> System.out.printf(
                    "%,d outstanding, %s: %,.0f permits a second, %.0f%% of plain%n",
                    outstanding, name, medianOfLastFive(rounds), 100 * medianOfLastFive(rounds) / plain));
            assertThat(gate.resource("parent").state().totals().granted())
                    .isGreaterThanOrEqualTo(
                            gate.resource("child").state().totals().granted());
        }
    }

    private static double medianOfLastFive(List<Double> rounds) {
        return rounds.stream().skip(rounds.size() - 5L).sorted().toList().get(2);
    }

    @Test
    void memory() throws InterruptedException {
        int children = 10_000;
        try (Node node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.passivate-after = 20s"))) {
            Resource parent = node.resource("bot");
            parent.define(AMPLE);
            node.resource("chat:*").define(Policy.of("1/s").withParent("bot"));
            LoadDriver.flatOut(BenchmarkTarget.permitsOf(parent), 64, ofSeconds(3));
            parent.sleep();
            long before = Heap.used();

            List<CompletableFuture<?>> calls = new ArrayList<>();
            for (int i = 1; i <= children; i++) {
                calls.add(BenchmarkTarget.permitsOf(node.resource("chat:" + i))
                        .call(i)
                        .toCompletableFuture());
                while (i % 500 == 0 && parent.state().queued() < i) {
                    Thread.sleep(50);
                }
            }
            long waiting = Heap.used() - before;
            parent.wake();
            calls.forEach(CompletableFuture::join);
            calls.clear();
            Thread.sleep(100_000);
            long afterwards = Heap.used() - before;

            System.out.printf(
                    "%,d children: %,d bytes each while they wait, %,d bytes each afterwards%n",
                    children, waiting / children, afterwards / children);
            assertThat(afterwards).isLessThan(waiting / 4);
        }
    }
}
