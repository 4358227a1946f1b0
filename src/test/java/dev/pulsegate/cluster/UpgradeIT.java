package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.Release;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** Today's build takes over from the first release: its data, its cluster, and the programs that run on its jar. */
@Tag("faults")
@Timeout(900)
@Isolated
class UpgradeIT {
    private static Path released;

    @BeforeAll
    static void buildTheRelease() {
        released = Release.FIRST.jar();
    }

    private static void fill(ApiClient api) {
        api.define("quota", "{'limits': ['50/day'], 'maxInFlight': 3, 'lease': '1h', 'payload': {'key': 'é'}}");
        api.post("quota/permits", "{'id': 'held', 'cost': 10}");
        api.define("asleep", "{'limits': ['10/s']}");
        api.post("asleep/report", "{'outcome': 'slow-down'}");
        api.post("asleep/sleep", "");
        api.define("shop:*", "{'limits': ['5/day']}");
        api.post("shop:1/permits", "{'cost': 5}");
        api.define("/v1/throttles/login", "{'limits': ['2/day'], 'durable': true}");
        api.post("/v1/throttles/login/check", "{'key': 'ada', 'cost': 2}");
        // Enough changes for a snapshot, after which the first events are deleted.
        IntStream.rangeClosed(1, 120).forEach(i -> api.define("changed", "{'limits': ['" + i + "/h']}"));
    }

    private static void assertDataIntact(ApiClient api) {
        assertThat(api.post("quota/permits", "{'id': 'held'}").at("payload/key"))
                .isEqualTo("é");
        assertThat(api.post("quota/permits/held/report", "{'cost': 25}").status())
                .isEqualTo(204);
        assertThat(api.get("quota").number("limits/0/remaining")).isEqualTo(25);
        assertThat(api.get("asleep").at("mode")).isEqualTo("sleeping");
        assertThat(api.post("asleep/wake", "").at("mode")).isEqualTo("slow-down");
        assertThat(api.post("shop:1/permits", "").at("reason")).isEqualTo("exhausted");
        assertThat(api.post("shop:2/permits", "").status()).isEqualTo(200);
        assertThat(api.post("/v1/throttles/login/check", "{'key': 'ada'}").status())
                .isEqualTo(429);
        assertThat(api.post("changed/permits", "").status()).isEqualTo(200);
        assertThat(api.get("changed").number("limits/0/remaining")).isEqualTo(119);
    }

    private static void upgradeAfterAKill(String option, Object store) {
        try (ChildProcess old = new ChildProcess(
                ChildProcess.withFastStartup(ChildProcess.commandOf(released, "serve", "--port", 0, option, store)))) {
            fill(old.api());
        }
        try (ChildProcess today = new ChildProcess(
                ChildProcess.withFastStartup(ChildProcess.command("serve", "--port", 0, option, store)))) {
            assertDataIntact(today.api());
        }
    }

    @Test
    void aDataFolderThatTheReleaseFilledOpensIntact(@TempDir Path data) {
        upgradeAfterAKill("--data", data);
    }

    @Test
    void aPostgresDatabaseThatTheReleaseFilledOpensIntact(@TempDir Path folder) {
        try (Postgres postgres = new Postgres(folder)) {
            upgradeAfterAKill("--db", postgres.newDatabase());
        }
    }

    @Test
    void aClusterIsReplacedOneNodeAtATimeUnderTheLoadOfOldPrograms(@TempDir Path folder) throws IOException {
        try (TestCluster cluster = new TestCluster(folder)) {
            cluster.servers.forEach(server -> server.start(released, cluster.database, cluster.seeds()));
            cluster.awaitAllUp();
            ApiClient api = cluster.servers.get(0).api;
            fill(api);
            String name = cluster.resourceOn(cluster.servers.get(0), ClusterLoad.POLICY);
            List<String> urls = cluster.servers.stream()
                    .map(server -> "http://127.0.0.1:" + server.api.port())
                    .toList();
            ClusterLoad load = new ClusterLoad(name);

            try (ChildProcess performer = ReleasedWorkers.start(released, name, cluster.seeds());
                    ChildProcess client = ReleasedWorkers.start(released, name, urls)) {
                for (CoordinatorProcess server : cluster.servers) {
                    server.process().signal("TERM");
                    server.process().exitCode();
                    cluster.start(server);
                    cluster.awaitAllUp();
                    awaitMoreAnswers(performer, client);
                }
                // The old performer node's resolver is still at work, and must not undo what the database decides.
                cluster.servers.subList(0, 2).forEach(server -> server.process().close());
                awaitMoreAnswers(performer, client);
                // An owner of 0.1.0 may swap two adjacent requests that both missed a hand-over, so the order is
                // checked only for requests that are far enough apart.
                ReleasedWorkers.copyTo(load.history, performer, Optional.of("released performer node"));
                ReleasedWorkers.copyTo(load.history, client, Optional.empty());
            }

            ApiClient last = cluster.servers.get(2).api;
            load.check(
                    "rolling upgrade, and then kill -9 of two",
                    () -> AnswerJson.readState(last.get(name).json()));
            assertThat(load.history.refusals()).isEmpty();
            assertDataIntact(last);
        }
    }

    @Test
    void whileReleasesAreMixedAKilledNodeOfEitherIsReplaced(@TempDir Path folder) throws IOException {
        try (TestCluster cluster = new TestCluster(folder)) {
            CoordinatorProcess old = cluster.servers.get(0);
            cluster.servers.subList(0, 2).forEach(server -> server.start(released, cluster.database, cluster.seeds()));
            cluster.start(cluster.servers.get(2));
            cluster.awaitAllUp();

            for (CoordinatorProcess victim : List.of(cluster.servers.get(2), cluster.servers.get(1))) {
                String name = cluster.resourceOn(victim, ClusterLoad.POLICY);
                try (ClusterLoad load = new ClusterLoad(name).overHttp(cluster.servers)) {
                    load.awaitSteady();
                    load.markVictim(victim);
                    victim.process().close();
                    load.awaitSteady();
                    load.check(
                            "kill -9 in a mixed cluster",
                            () -> AnswerJson.readState(old.api.get(name).json()));
                    assertThat(load.history.refusals()).isEmpty();
                }
                cluster.start(victim);
                cluster.awaitAllUp();
            }
        }
    }

    private static void awaitMoreAnswers(ChildProcess... programs) {
        for (ChildProcess program : programs) {
            long before = ReleasedWorkers.answers(program);
            await().atMost(ofSeconds(120)).until(() -> ReleasedWorkers.answers(program) >= before + 30);
        }
    }
}
