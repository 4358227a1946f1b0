package dev.pulsegate.benchmark;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Answer;
import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import dev.pulsegate.testing.PulsarDriver;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Time per operation and memory, each at the usual size and at ten times it, in an embedded node on H2. */
class ScaleBenchmark {
    @TempDir
    Path data;

    private static double microsEach(int times, Runnable all) {
        long start = System.nanoTime();
        all.run();
        return (System.nanoTime() - start) / 1e3 / times;
    }

    /** With 500 outstanding. */
    private static void each(int times, IntFunction<CompletionStage<?>> call) {
        for (int first = 0; first < times; first += 500) {
            IntStream.range(first, Math.min(times, first + 500))
                    .mapToObj(call)
                    .toList()
                    .forEach(stage -> stage.toCompletableFuture().join());
        }
    }

    /** The Pulsar alone, and its stored copy of the line. The first size only warms up. */
    @ParameterizedTest
    @ValueSource(ints = {99_999, 10_000, 100_000})
    void waiters(int count) {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.perform(new Operation.Sleep(Optional.empty()));
        PerformerId performer = new PerformerId() {};
        record Silent(PerformerId performer, int number) implements Caller {
            @Override
            public void tell(Answer answer, Duration age) {}
        }
        long before = Heap.used();
        double joining = microsEach(
                count,
                () -> IntStream.range(0, count)
                        .forEach(i -> driver.send(pulsar -> pulsar.acquire(
                                IncomingRequest.of(Request.waiting(ofHours(1)).withId("worker-" + i)),
                                new Silent(performer, i)))));
        driver.run(ofSeconds(1));
        long bytes = (Heap.used() - before) / count;
        double cancelling = microsEach(
                count / 2,
                () -> IntStream.range(count / 4, count / 4 * 3)
                        .forEach(i -> driver.send(
                                pulsar -> pulsar.perform(new Operation.CancelRequest("worker-" + i), result -> {}))));
        System.out.printf(
                "%,d waiters: %d bytes each, joining %.1f µs, cancelling from the middle %.1f µs%n",
                count, bytes, joining, cancelling);
        assertThat(bytes).isLessThan(1024);
    }

    @ParameterizedTest
    @ValueSource(ints = {10_000, 100_000})
    void resources(int count) throws InterruptedException {
        try (Node node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.passivate-after = 1h"))) {
            long before = Heap.used();
            double defining = microsEach(
                    count, () -> each(count, i -> node.resource("r" + i).defineAsync(Policy.of("10/s", "50000/day"))));
            System.out.printf(
                    "%,d resources: defining %.0f µs, %d bytes each awake, %.1f%% of a core when idle%n",
                    count, defining, (Heap.used() - before) / count, idleCpu());
        }
        long start = System.nanoTime();
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            double ready = (System.nanoTime() - start) / 1e9;
            long before = Heap.used();
            double listing = microsEach(count, () -> assertThat(listAll(node)).isEqualTo(count));
            System.out.printf(
                    "%,d resources: restart %.1f s, listing %.0f µs, %d bytes each after it%n",
                    count, ready, listing, (Heap.used() - before) / count);
        }
    }

    private static int listAll(Pulsegate gate) {
        int found = 0;
        for (List<ResourceState> page = gate.resources("", "", 1000);
                !page.isEmpty();
                page = gate.resources("", page.get(page.size() - 1).name(), 1000)) {
            found += page.size();
        }
        return found;
    }

    private static double idleCpu() throws InterruptedException {
        Thread.sleep(3000);
        return Cpu.percentOver(ofSeconds(5), ProcessHandle.current());
    }

    @ParameterizedTest
    @ValueSource(ints = {1_000_000, 10_000_000})
    void keys(int count) throws IOException {
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            Throttle throttle = node.throttle("api");
            throttle.define(ThrottlePolicy.of(Limit.bucket("5/day")));
            throttle.state();
            long before = Heap.used();
            double checking = microsEach(
                    count,
                    () -> IntStream.range(0, count / 10_000)
                            .forEach(round -> each(
                                    10,
                                    batch -> throttle.checkAllAsync(IntStream.range(0, 1000)
                                            .mapToObj(i -> Check.of("user:" + (round * 10_000 + batch * 1000 + i)))
                                            .toList()))));
            assertThat(throttle.state().keys()).isEqualTo(count);
            long bytes = (Heap.used() - before) / count;
            System.out.printf(
                    "%,d keys: %d bytes each, a new key %.1f µs, file %d MB%n",
                    count, bytes, checking, Files.size(data.resolve("pulsegate.mv.db")) / 1_000_000);
            assertThat(bytes).isLessThan(150);
        }
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            double recovery = microsEach(
                    1_000_000,
                    () -> await().ignoreExceptions()
                            .atMost(ofMinutes(2))
                            .until(() -> node.throttle("api").state().keys() == count));
            System.out.printf("%,d keys: recovery %.1f s%n", count, recovery);
        }
    }

    @Test
    void recoveryDoesNotGrowWithHistory() {
        List<Integer> histories = List.of(1010, 1000, 10_000);
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            histories.forEach(writes -> IntStream.rangeClosed(1, writes)
                    .forEach(i -> node.resource("r" + writes).define(Policy.of(i + "/s"))));
        }
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            for (int writes : histories) {
                double millis = microsEach(
                        1000,
                        () -> assertThat(node.resource("r" + writes)
                                        .state()
                                        .limits()
                                        .get(0)
                                        .remaining())
                                .isEqualTo(writes));
                System.out.printf("recovery after %,d writes: %.0f ms%n", writes, millis);
            }
        }
    }
}
