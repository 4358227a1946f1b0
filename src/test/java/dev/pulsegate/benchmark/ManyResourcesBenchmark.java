package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DistantDatabase;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** A resource for each of many customers, in an embedded node. Every permit is reported. */
class ManyResourcesBenchmark {
    private static final int RATE = 2;
    private static final int BURST = 80;
    private static final int OUTSTANDING = 2000;

    enum Store {
        H2,
        POSTGRESQL
    }

    @TempDir
    Path folder;

    /**
     * In each turn the customers spend three quarters of their full buckets, so the node is the bottleneck. Each asks
     * for {@code atOnce} permits before the next customer does.
     */
    @ParameterizedTest
    @CsvSource({"H2, 1", "H2, 20", "POSTGRESQL, 1", "POSTGRESQL, 20"})
    void bursts(Store store, int atOnce) {
        withNode(store, node -> {
            List<Resource> customers = customers(node, 5000, BURST);
            BenchmarkTarget inTurn = inTurn(customers, atOnce);
            Resource fast = node.resource("fast");
            fast.define(Policy.of("1000000000/s"));
            Race.run(
                    "5,000 resources on %s, %d at once".formatted(store, atOnce),
                    () -> {
                        resetAll(customers, 500);
                        return LoadDriver.times(customers.size() * BURST * 3 / 4, inTurn, OUTSTANDING);
                    },
                    Map.of("one resource", () -> {
                        awaitTheLastWrites();
                        return LoadDriver.flatOut(BenchmarkTarget.permitsOf(fast), OUTSTANDING, Race.TURN);
                    }));
        });
    }

    /** The buckets are empty and each has a worker waiting, so the limits should be the bottleneck. */
    @ParameterizedTest
    @EnumSource
    void steadyDemand(Store store) {
        withNode(store, node -> steadyDemand(node, "an embedded node on " + store));
    }

    /** Each snapshot takes a round trip of its own, so fewer are stored than fall due. */
    @Test
    void steadyDemandOnADistantDatabase() throws IOException {
        try (Postgres postgres = Postgres.withFsync(folder)) {
            DistantDatabase.withCoordinator(
                    postgres,
                    Duration.ofMillis(20),
                    node -> steadyDemand(node, "an embedded node whose database is 20 ms away"));
        }
    }

    /** Here each request, answer and heartbeat has to travel between two nodes. */
    @Test
    void steadyDemandFromAPerformerNode() {
        int clusterPort = TestPorts.reserve();
        try (ChildProcess server = Launcher.serve("--data", folder, "--cluster-port", clusterPort)) {
            server.api();
            try (Pulsegate performer = PulsegateNode.join("127.0.0.1:" + clusterPort)) {
                steadyDemand(performer, "a performer node");
            }
        }
    }

    private static void steadyDemand(Pulsegate gate, String from) {
        int count = 5000;
        List<Resource> customers = customers(gate, count, 0);
        List<BenchmarkTarget> workers =
                customers.stream().map(BenchmarkTarget::permitsOf).toList();
        double started = resetAll(customers, 200);
        System.out.printf("%,d resources from %s: %,.0f started a second%n", count, from, started);
        LoadDriver.flatOut(workers, ofSeconds(60));
        // Otherwise what the buckets gathered while the JVMs were cold would be counted.
        resetAll(customers, OUTSTANDING);
        LoadDriver.flatOut(workers, ofSeconds(15));
        Duration before = Cpu.used(ProcessHandle.current());
        double granted = LoadDriver.flatOut(workers, ofSeconds(30));
        System.out.printf(
                "%,d resources from %s: %,.0f permits a second, %.1f%% of their rates, with %.2f cores in this JVM%n",
                count,
                from,
                granted,
                100 * granted / (RATE * count),
                Cpu.used(ProcessHandle.current()).minus(before).toMillis() / 30_000.0);
        assertThat(granted).isPositive();
    }

    /** Each customer is rarely heard from, so no allowance is open when it asks. The first size only warms up. */
    @ParameterizedTest
    @CsvSource({"POSTGRESQL, 20000", "POSTGRESQL, 5000", "POSTGRESQL, 50000", "H2, 5000", "H2, 50000"})
    void tenTimesTheSize(Store store, int count) {
        withNode(store, node -> {
            long before = Heap.used();
            List<Resource> customers = customers(node, count, BURST);
            LoadDriver.times(count, inTurn(customers, 1), OUTSTANDING);
            awaitTheLastWrites();
            double bursts = LoadDriver.times(20 * count, inTurn(customers, 20), OUTSTANDING);
            awaitTheLastWrites();
            double singly = LoadDriver.times(count, inTurn(customers, 1), OUTSTANDING);
            awaitTheLastWrites();
            System.out.printf(
                    "%,d resources on %s: %,.0f permits a second 20 at once, %,.0f singly, %,d bytes each%n",
                    count, store, bursts, singly, (Heap.used() - before) / count);
            assertThat(customers.get(0).state().totals().granted()).isEqualTo(22);
        });
    }

    /** An allowance is renewed once more after its last use, and is then settled. */
    private static void awaitTheLastWrites() {
        new CompletableFuture<>().completeOnTimeout(true, 7, TimeUnit.SECONDS).join();
    }

    /** Returns the resets per second. */
    private static double resetAll(List<Resource> resources, int outstanding) {
        return LoadDriver.times(resources.size(), i -> resources.get(i).resetAsync(), outstanding);
    }

    private static BenchmarkTarget inTurn(List<Resource> resources, int atOnce) {
        return number -> BenchmarkTarget.permitsOf(resources.get(number / atOnce % resources.size()))
                .call(number);
    }

    private static List<Resource> customers(Pulsegate gate, int count, int initial) {
        gate.resource("customer:*")
                .define(Policy.of(Limit.bucket(RATE + "/s").withBurst(BURST).withInitial(initial)));
        return IntStream.range(0, count)
                .mapToObj(i -> gate.resource("customer:" + i))
                .toList();
    }

    private void withNode(Store store, Consumer<Node> work) {
        if (store == Store.H2) {
            try (Node node = NodeFactory.standalone(folder, ConfigFactory.empty())) {
                work.accept(node);
            }
            return;
        }
        try (Postgres postgres = Postgres.withFsync(folder);
                Node node = NodeFactory.coordinator(postgres.newDatabase(), List.of(), ConfigFactory.empty())) {
            node.whenReady().toCompletableFuture().join();
            work.accept(node);
        }
    }
}
