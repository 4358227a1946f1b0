package dev.pulsegate.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import dev.pulsegate.Check;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.testing.DistantDatabase;
import dev.pulsegate.testing.Postgres;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Permits and checks of a node whose PostgreSQL is behind a relay that delays every round trip. */
class FarDatabaseBenchmark {
    private static final Duration WARM_UP = ofSeconds(8);
    private static final Duration RUN = ofSeconds(30);
    private static final int WORKERS = 100;

    private static final Map<String, Policy> POLICIES = new TreeMap<>(Map.of(
            "1/s", Policy.of("1/s"),
            "20/s", Policy.of("20/s"),
            "200/s", Policy.of("200/s"),
            "50/s with maxInFlight", Policy.of("50/s").withMaxInFlight(50)));

    @ParameterizedTest
    @ValueSource(ints = {0, 20, 50, 100, 200})
    void withRoundTripsOf(int millis, @TempDir Path folder) throws Exception {
        try (Postgres postgres = new Postgres(folder)) {
            DistantDatabase.withCoordinator(
                    postgres,
                    ofMillis(millis),
                    node -> System.out.printf("Database %d ms away:%s%n", millis, measure(node)));
        }
    }

    private static String measure(Node node) {
        Map<String, Queue<Instant>> grants = new TreeMap<>();
        POLICIES.forEach((label, policy) -> {
            Resource resource = node.resource("r" + grants.size());
            resource.define(policy);
            grants.put(label, new ConcurrentLinkedQueue<>());
            IntStream.range(0, WORKERS).forEach(i -> work(resource, grants.get(label)));
        });
        Throttle throttle = node.throttle("api");
        throttle.define(ThrottlePolicy.of("1000000/h"));
        check(throttle, WARM_UP);
        Instant from = Instant.now();
        Histogram latencies = check(throttle, RUN);

        StringBuilder figures = new StringBuilder();
        grants.forEach((label, times) ->
                figures.append(" %s %.1f%%,".formatted(label, share(times, from, POLICIES.get(label)))));
        return figures
                + " checks p50 %.1f ms, p99 %.1f ms"
                        .formatted(latencies.getValueAtPercentile(50) / 1e6, latencies.getValueAtPercentile(99) / 1e6);
    }

    /** Of the policy's rate, from the first permit of the run to the last. The default margin leaves 97%. */
    private static double share(Queue<Instant> times, Instant from, Policy policy) {
        List<Instant> run = times.stream().filter(from::isBefore).sorted().toList();
        double seconds = Duration.between(run.get(0), run.get(run.size() - 1)).toNanos() / 1e9;
        return 100 * (run.size() - 1) / seconds / policy.limits().get(0).rate().count();
    }

    private static void work(Resource resource, Queue<Instant> grants) {
        resource.acquireAsync(ofMinutes(10)).thenAccept(permit -> {
            grants.add(Instant.now());
            resource.reportAsync(permit, Report.ok()).thenRun(() -> work(resource, grants));
        });
    }

    /** 500 a second at fixed times, so that a stall counts for every check that it holds up. */
    private static Histogram check(Throttle throttle, Duration span) {
        Histogram latencies = new ConcurrentHistogram(3);
        long start = System.nanoTime();
        for (long i = 0; i < span.toMillis() / 2; i++) {
            long due = start + i * 2_000_000;
            LockSupport.parkNanos(due - System.nanoTime());
            throttle.checkAsync(Check.of("k" + i % 1000))
                    .thenRun(() -> latencies.recordValue(Math.max(0, System.nanoTime() - due)));
        }
        return latencies;
    }
}
