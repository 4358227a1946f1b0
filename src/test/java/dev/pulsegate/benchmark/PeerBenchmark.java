package dev.pulsegate.benchmark;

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
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
 * and wrk. Every limit is out of reach, so each call is charged and stored.
 */
@TestMethodOrder(MethodOrderer.MethodName.class)
class PeerBenchmark {
    private static final int KEYS = 10_000;
    private static final int OUTSTANDING = 64;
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
        server = Launcher.serve("--data", folder.resolve("server"), "--cluster-port", clusterPort);
        server.api();
        performer = PulsegateNode.join("127.0.0.1:" + clusterPort);
        performer.throttle("api").define(OUT_OF_REACH);
    }

    private static BenchmarkTarget checks(Pulsegate gate, int keys) {
        Throttle throttle = gate.throttle("api");
        return number -> throttle.checkAsync(NAMES.get(number % keys));
    }

    private static DoubleSupplier flatOut(BenchmarkTarget target) {
        return () -> LoadDriver.flatOut(target, OUTSTANDING, Race.TURN);
    }

    private static void latency(String work, int perSecond, BenchmarkTarget ours, String peer, BenchmarkTarget theirs) {
        List<LoadDriver.Paced> runs = Stream.of(ours, theirs, ours, theirs)
                .map(each -> LoadDriver.atRate(each, perSecond, Race.TURN.multipliedBy(2)))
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
        Race.run(
                "Checks from a performer node",
                flatOut(checks(performer, KEYS)),
                Map.of("Bucket4j", flatOut(bucket4j)));
        latency("Checks from a performer node", 5000, checks(performer, KEYS), "Bucket4j", bucket4j);
        latency("One caller", 500, checks(performer, KEYS), "Bucket4j", bucket4j);
    }

    /** With 64 calls outstanding, 64 times the echo's rate bounds the checks of any limiter on Pekko. */
    @Test
    void ceilingOfAPerformerNode() {
        try (BareEcho echo = new BareEcho()) {
            BenchmarkTarget bucket4j = redis.bucket4j(KEYS, false);
            Race.run(
                    "Bare round trips, times 64",
                    () -> OUTSTANDING * LoadDriver.flatOut(echo, 1, Race.TURN),
                    Map.of("Bucket4j", flatOut(bucket4j), "Bucket4j, batching", flatOut(redis.bucket4j(1, true))));
            latency("A bare round trip", 500, echo, "Bucket4j", bucket4j);
        }
    }

    @Test
    void checksOfOneHotKey() {
        Race.run(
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
            Race.run(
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
        Race.run("Permits acquired and reported", flatOut(permits), Map.of("Bucket4j", flatOut(bucket4j)));
        latency("Permits acquired and reported", 2000, permits, "Bucket4j", bucket4j);
    }

    @Test
    void httpChecks() throws IOException {
        Wrk wrk = Wrk.checking(folder, KEYS, 1);
        ApiClient api = server.api();
        try (ChildProcess bare = BareServer.answering()) {
            String bareUrl = "http://127.0.0.1:" + bare.api().port() + "/";
            Race.run(
                    "One check per HTTP request",
                    () -> wrk.requestsPerSecond(url("check"), Race.TURN),
                    Map.of(
                            "Bare Pekko HTTP", () -> wrk.requestsPerSecond(bareUrl, Race.TURN),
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
        Wrk wrk = Wrk.checking(folder, KEYS, 100);
        Race.run(
                "Batches of 100 over HTTP",
                () -> 100 * wrk.requestsPerSecond(url("checks"), Race.TURN),
                Map.of("Redis script, pipelined", () -> redis.scriptFlatOut(KEYS, 100)));
    }

    private static String url(String route) {
        return "http://127.0.0.1:" + server.api().port() + "/v1/throttles/api/" + route;
    }
}
