package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/**
 * Compares Pulsegate with Bucket4j on Redis, a counter script in Redis, and a bare Pekko HTTP route. Needs redis-server
 * and wrk. Every limit is out of reach, so each call is charged and stored. {@code -Drounds=N} and
 * {@code -Dwarm=SECONDS} change how long it takes.
 */
@TestMethodOrder(MethodOrderer.MethodName.class)
class PeerBenchmark {
    private static final int KEYS = 10_000;
    private static final int OUTSTANDING = 64;
    private static final Duration ROUND = ofSeconds(3);
    private static final int ROUNDS = Integer.getInteger("rounds", 5);
    private static final int WARM_ROUNDS = Integer.getInteger("warm", 18) / 3;
    private static final ThrottlePolicy OUT_OF_REACH = ThrottlePolicy.of(Limit.bucket("1000000000/h"));
    private static final List<String> NAMES =
            IntStream.range(0, KEYS).mapToObj(i -> "user:" + i).toList();

    @TempDir
    static Path folder;

    @AutoClose
    private static Redis redis;

    @AutoClose
    private static ChildProcess server;

    @AutoClose
    private static PulsegateNode performer;

    @BeforeAll
    static void start() {
        int clusterPort = TestPorts.reserve();
        redis = new Redis();
        server = ChildProcess.pulsegate(
                "serve", "--port", 0, "--data", folder.resolve("server"), "--cluster-port", clusterPort);
        server.api();
        performer = PulsegateNode.join("127.0.0.1:" + clusterPort);
        performer.throttle("api").define(OUT_OF_REACH);
    }

    private static BenchmarkTarget checks(Pulsegate gate, int keys) {
        Throttle throttle = gate.throttle("api");
        return number -> throttle.checkAsync(NAMES.get(number % keys));
    }

    private static DoubleSupplier flatOut(BenchmarkTarget target) {
        return () -> LoadDriver.flatOut(target, OUTSTANDING, ROUND);
    }

    /** Warms each up, lets them take turns, and prints the median rates and the median ratio with its range. */
    private static void race(String work, DoubleSupplier ours, Map<String, DoubleSupplier> peers) {
        Map<String, DoubleSupplier> all = new TreeMap<>(peers);
        all.put("", ours);
        IntStream.range(0, WARM_ROUNDS).forEach(i -> ours.getAsDouble());
        IntStream.range(0, WARM_ROUNDS / 2).forEach(i -> peers.values().forEach(DoubleSupplier::getAsDouble));
        Map<String, double[]> rates = new TreeMap<>();
        for (int round = 0; round < ROUNDS; round++) {
            for (Map.Entry<String, DoubleSupplier> each : all.entrySet()) {
                rates.computeIfAbsent(each.getKey(), name -> new double[ROUNDS])[round] =
                        each.getValue().getAsDouble();
            }
        }
        double[] own = rates.remove("");
        rates.forEach((peer, theirs) -> {
            double[] ratios = IntStream.range(0, ROUNDS)
                    .mapToDouble(i -> own[i] / theirs[i])
                    .sorted()
                    .toArray();
            System.out.printf(
                    Locale.ROOT,
                    "| %s | %,.0f | %s | %,.0f | %.2f (%.2f to %.2f) |%n",
                    work,
                    median(own),
                    peer,
                    median(theirs),
                    median(ratios),
                    ratios[0],
                    ratios[ROUNDS - 1]);
        });
        assertThat(median(own)).isPositive();
    }

    private static double median(double[] values) {
        return Arrays.stream(values).sorted().toArray()[values.length / 2];
    }

    private static void latency(String work, int perSecond, BenchmarkTarget ours, String peer, BenchmarkTarget theirs) {
        List<LoadDriver.Paced> runs = Stream.of(ours, theirs, ours, theirs)
                .map(each -> LoadDriver.atRate(each, perSecond, ROUND.multipliedBy(2)))
                .toList();
        System.out.printf(
                Locale.ROOT,
                "| %s, at %,d/s | %s | %s | %s | %.2f |%n",
                work,
                perSecond,
                runs.get(2),
                peer,
                runs.get(3),
                runs.get(2).micros(50) / runs.get(3).micros(50));
        assertThat(runs).allMatch(run -> run.failed() == 0);
    }

    @Test
    void checksFromAPerformerNode() {
        BenchmarkTarget bucket4j = redis.bucket4j(KEYS, false);
        race("Checks from a performer node", flatOut(checks(performer, KEYS)), Map.of("Bucket4j", flatOut(bucket4j)));
        latency("Checks from a performer node", 5000, checks(performer, KEYS), "Bucket4j", bucket4j);
        latency("One caller", 500, checks(performer, KEYS), "Bucket4j", bucket4j);
    }

    @Test
    void checksOfOneHotKey() {
        race(
                "The same on one key",
                flatOut(checks(performer, 1)),
                Map.of(
                        "Bucket4j",
                        flatOut(redis.bucket4j(1, false)),
                        "Bucket4j, batching",
                        flatOut(redis.bucket4j(1, true))));
    }

    @Test
    void embeddedChecks() {
        try (Pulsegate embedded = PulsegateNode.start(folder.resolve("embedded"))) {
            embedded.throttle("api").define(OUT_OF_REACH);
            BenchmarkTarget bucket4j = redis.bucket4j(KEYS, false);
            race(
                    "Checks from an embedded node",
                    flatOut(checks(embedded, KEYS)),
                    Map.of("Bucket4j", flatOut(bucket4j)));
            latency("Checks from an embedded node", 5000, checks(embedded, KEYS), "Bucket4j", bucket4j);
        }
    }

    @Test
    void permitsFromAPerformerNode() {
        Resource resource = performer.resource("api");
        resource.define(Policy.of("1000000000/s"));
        BenchmarkTarget permits = number -> resource.acquireAsync(Request.create())
                .thenCompose(permit -> resource.reportAsync(permit, Report.ok()));
        BenchmarkTarget bucket4j = redis.bucket4j(KEYS, false);
        race("Permits acquired and reported", flatOut(permits), Map.of("Bucket4j", flatOut(bucket4j)));
        latency("Permits acquired and reported", 2000, permits, "Bucket4j", bucket4j);
    }

    @Test
    void httpChecks() throws IOException {
        Wrk wrk = new Wrk(folder, KEYS, 1);
        ApiClient api = server.api();
        try (ChildProcess bare = BareServer.start()) {
            String bareUrl = "http://127.0.0.1:" + bare.api().port() + "/";
            race(
                    "One check per HTTP request",
                    () -> wrk.requestsPerSecond(url("check"), ROUND),
                    Map.of(
                            "Bare Pekko HTTP", () -> wrk.requestsPerSecond(bareUrl, ROUND),
                            "Redis script", () -> redis.scriptFlatOut(KEYS, 1)));
        }
        latency(
                "One check per HTTP request",
                500,
                number -> api.sendAsync("POST", "/v1/throttles/api/check", "{'key': 'user:" + number % KEYS + "'}"),
                "Redis script",
                redis.script(KEYS));
    }

    @Test
    void httpBatches() throws IOException {
        Wrk wrk = new Wrk(folder, KEYS, 100);
        race(
                "Batches of 100 over HTTP",
                () -> 100 * wrk.requestsPerSecond(url("checks"), ROUND),
                Map.of("Redis script, pipelined", () -> redis.scriptFlatOut(KEYS, 100)));
    }

    private static String url(String route) {
        return "http://127.0.0.1:" + server.api().port() + "/v1/throttles/api/" + route;
    }
}
