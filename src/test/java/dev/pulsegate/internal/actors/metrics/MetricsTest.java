package dev.pulsegate.internal.actors.metrics;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.Jdbc;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MetricsTest {
    private static final int NAMES = 8;

    @TempDir
    static Path folder;

    private static InProcessServer server;
    private static ApiClient api;

    @BeforeAll
    static void start() {
        server = InProcessServer.start(folder.resolve("data"), "pulsegate.metrics.names = " + NAMES);
        api = server.api();
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    /** {@code series} is written without its prefix, and with single quotes. */
    private static double valueOf(String series) {
        String start = "pulsegate_" + series.replace('\'', '"') + " ";
        return api.get("/metrics")
                .body()
                .lines()
                .filter(line -> line.startsWith(start))
                .mapToDouble(line -> Double.parseDouble(line.substring(start.length())))
                .findFirst()
                .orElse(-1);
    }

    private static void awaitValue(String series, double expected) {
        await().pollInterval(ofMillis(50))
                .atMost(ofSeconds(30))
                .untilAsserted(() -> assertThat(valueOf(series)).as(series).isEqualTo(expected));
    }

    @Test
    void countsPermitsOnceWithTheirWaitsAndRefusalsByReason() {
        api.define("counted", "{'limits': ['4/h']}");
        api.post("counted/sleep", "");
        CompletableFuture<ApiClient.Reply> held = api.sendAsync("POST", "counted/permits", "{'id': 'a'}");
        awaitValue("queued{resource='counted'}", 1);
        api.post("counted/permits", "{'wait': '300ms'}");
        api.post("counted/wake", "");
        held.join();
        api.post("counted/permits", "{'id': 'a'}");
        api.post("counted/permits", "{'cost': 4}");

        assertThat(valueOf("permits_total{resource='counted'}")).isEqualTo(1);
        assertThat(valueOf("wait_seconds_bucket{resource='counted',le='0.25'}")).isZero();
        assertThat(valueOf("wait_seconds_bucket{resource='counted',le='60.0'}")).isEqualTo(1);
        assertThat(valueOf("refusals_total{reason='sleeping',resource='counted'}"))
                .isEqualTo(1);
        assertThat(valueOf("refusals_total{reason='exhausted',resource='counted'}"))
                .isEqualTo(1);
        awaitValue("queued{resource='counted'}", 0);
        awaitValue("in_flight{resource='counted'}", 1);
        awaitValue("quota_left_ratio{resource='counted'}", 0.75);
    }

    @Test
    void aResourceWithNoLimitsHasAFiniteRateAndNoQuota() {
        api.define("learner", "{'learn': true}");
        api.post("learner/permits", "");

        awaitValue("in_flight{resource='learner'}", 1);
        assertThat(valueOf("allowed_rate{resource='learner'}")).isPositive().isFinite();
        assertThat(valueOf("quota_left_ratio{resource='learner'}")).isNaN();
    }

    @Test
    void seesASleepEndThoughNobodyAsksAndForgetsWhatIsDeleted() {
        api.define("napping", "{'limits': ['1/s']}");
        api.post("napping/sleep", "{'for': '1s'}");

        awaitValue("mode_changes_total{mode='normal',resource='napping'}", 1);
        awaitValue("resources{mode='normal',resource='napping'}", 1);
        assertThat(api.get("/v1/changes?prefix=nap").json().findValuesAsText("mode"))
                .containsExactly("normal", "sleeping");
        api.send("DELETE", "napping", "");
        awaitValue("resources{mode='normal',resource='napping'}", 0);
    }

    @Test
    void aTemplatesResourcesShareItsSeriesAndUnusedOrUnknownNamesGetNone() {
        api.define("shop:*", "{'limits': ['10/s']}");
        api.define("unused", "{'limits': ['10/s']}");
        api.post("unknown/permits", "");
        api.post("/v1/throttles/unknown/check", "{'key': 'k'}");
        api.post("shop:dear/permits", "{'cost': 11}");
        IntStream.range(0, 3 * NAMES).forEach(i -> api.post("shop:" + i + "/permits", ""));
        api.post("shop:1/sleep", "");

        awaitValue("resources{mode='sleeping',resource='shop:*'}", 1);
        assertThat(valueOf("permits_total{resource='shop:*'}")).isEqualTo(3 * NAMES);
        assertThat(api.get("/metrics").body()).doesNotContain("shop:1", "shop:dear", "unused", "unknown");
    }

    @Test
    void countsChecksByOutcomeButNotLooks() {
        api.define("/v1/throttles/login", "{'limits': ['2/h'], 'ban': {'after': 2, 'within': '1h', 'for': '1h'}}");
        api.define("/v1/throttles/trial", "{'limits': ['1/h'], 'shadow': true}");
        for (int i = 0; i < 6; i++) {
            api.post("/v1/throttles/login/check", "{'key': 'k'}");
            api.post("/v1/throttles/trial/check", "{'key': 'k'}");
            api.get("/v1/throttles/login/keys/k");
        }
        api.send("PUT", "/v1/throttles/login/keys/other/ban", "{'for': '1h'}");

        awaitValue("throttle_bans_total{throttle='login'}", 2);
        awaitValue("throttle_checks_total{outcome='shadowed',throttle='trial'}", 5);
        assertThat(valueOf("throttle_checks_total{outcome='allowed',throttle='login'}"))
                .isEqualTo(2);
        assertThat(valueOf("throttle_checks_total{outcome='limited',throttle='login'}")
                        + valueOf("throttle_checks_total{outcome='banned',throttle='login'}"))
                .isEqualTo(4);
    }

    @Test
    void countsAPerformerNodeAndItsTraffic() throws Exception {
        api.define("remote", "{'limits': ['100/h']}");
        api.define("/v1/throttles/remote", "{'limits': ['100/h']}");
        try (PulsegateNode performer =
                PulsegateNode.join(server.node().members().get(0).address())) {
            performer.resource("remote").acquire(ofSeconds(60));
            performer.throttle("remote").check("k");

            awaitValue("permits_total{resource='remote'}", 1);
            awaitValue("throttle_checks_total{outcome='allowed',throttle='remote'}", 1);
            awaitValue("members{reachable='true',role='performer'}", 1);
            awaitValue("members{reachable='true',role='coordinator'}", 1);
            awaitValue("ready", 1);
        }
    }

    @Test
    void countsTheFailuresOfTheStore() {
        String store = Jdbc.h2(folder.resolve("data"));
        Jdbc.run(
                store,
                "ALTER TABLE \"pulsegate_journal\" ADD CONSTRAINT broken CHECK (\"persistence_id\" <> 'pulsar|bad')");
        CompletableFuture<ApiClient.Reply> definition = api.sendAsync("PUT", "bad", "{'limits': ['1/s']}");

        await().atMost(ofSeconds(30)).until(() -> valueOf("store_failures_total") > 0);
        Jdbc.run(store, "ALTER TABLE \"pulsegate_journal\" DROP CONSTRAINT broken");
        definition.join();
    }

    @Test
    void theAlertsAndTheManualNameTheMetricsThatThereAre() throws IOException {
        List<String> scraped = namesIn(api.get("/metrics").body());
        String manual = Files.readString(Path.of("docs", "operations.md"));

        assertThat(scraped).containsAll(namesIn(Files.readString(Path.of("examples", "alerts.yml"))));
        assertThat(scraped)
                .allSatisfy(name -> assertThat(manual).contains(name.replaceAll("_(bucket|count|sum|max)$", "")));
    }

    private static List<String> namesIn(String text) {
        return Pattern.compile("pulsegate_\\w+")
                .matcher(text)
                .results()
                .map(MatchResult::group)
                .distinct()
                .toList();
    }

    @Test
    void promtoolAcceptsTheOutputAndEachAlertFiresOnItsCondition() throws IOException {
        Path scrape =
                Files.writeString(folder.resolve("scrape"), api.get("/metrics").body());
        Files.copy(Path.of("examples", "alerts.yml"), folder.resolve("alerts.yml"));
        Files.copy(Path.of("src", "test", "resources", "alerts-test.yml"), folder.resolve("alerts-test.yml"));

        for (String task : List.of("check metrics", "check rules alerts.yml", "test rules alerts-test.yml")) {
            ProcessBuilder command =
                    new ProcessBuilder(InstalledPrograms.orSkip("promtool").toString());
            command.command().addAll(List.of(task.split(" ")));
            new ChildProcess(command.directory(folder.toFile()).redirectInput(scrape.toFile())).awaitSuccess();
        }
    }
}
