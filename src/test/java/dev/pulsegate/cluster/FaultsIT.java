package dev.pulsegate.cluster;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorSystem;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** Breaks a cluster under load in each way that it promises to survive. The gaps are printed, not asserted. */
@Tag("faults")
@Timeout(600)
@Isolated
class FaultsIT {
    /** Outlives a test only if that test has passed and has left it as good as new. */
    private static TestCluster cluster;

    @TempDir
    private static Path folders;

    private boolean clusterIsWhole;
    private PulsegateNode node;
    private CoordinatorProcess owner;
    private String name;
    private ClusterLoad load;

    @BeforeEach
    void startUnderLoad() throws IOException {
        if (cluster == null) {
            cluster = new TestCluster(Files.createTempDirectory(folders, "cluster"));
            cluster.startInOrder();
        }
        node = cluster.performerNode();
        owner = cluster.servers.get(1);
        name = cluster.resourceOn(owner, ClusterLoad.POLICY);
        load = new ClusterLoad(name).overHttp(cluster.servers).from(node);
        load.awaitSteady();
    }

    @AfterEach
    void stopLoad() throws IOException {
        boolean reusable = false;
        try {
            load.close();
            node.close();
            if (clusterIsWhole) {
                cluster.prepareForReuse();
                reusable = true;
            }
        } finally {
            if (!reusable) {
                closeCluster();
            }
        }
    }

    @AfterAll
    static void closeCluster() throws IOException {
        try (TestCluster closing = cluster) {
            cluster = null;
        }
    }

    private void assertNobodyElseNoticed(String fault) {
        load.awaitSteady();
        check(fault);
        assertThat(load.history.refusals()).isEmpty();
    }

    private void check(String fault) {
        load.check(fault, node.resource(name)::state);
    }

    private void awaitOwnerOtherThan(CoordinatorProcess lost) {
        await().atMost(ofSeconds(90))
                .ignoreExceptions()
                .until(() -> !node.resource(name).state().node().equals(lost.address()));
    }

    @Test
    void theOwnerIsKilled() {
        load.markVictim(owner);
        owner.process().close();

        assertNobodyElseNoticed("kill -9 of the owner");
        assertThat(cluster.serversOtherThan(owner))
                .anyMatch(server -> server.log().contains("its connection to the database has closed"));
    }

    @Test
    void twoOfTheThreeAreKilledAtOnce() {
        CoordinatorProcess last = cluster.servers.get(2);
        cluster.serversOtherThan(last).forEach(load::markVictim);
        cluster.serversOtherThan(last).forEach(server -> server.process().close());

        assertNobodyElseNoticed("kill -9 of two of three");
        assertThat(last.api.get("/ready").status()).isEqualTo(200);
    }

    @Test
    void pausesOfTwoSecondsAndLostConnectionsDownNobody() {
        for (CoordinatorProcess server : cluster.servers) {
            load.markVictim(server);
            ChildProcess.run(
                    "sh",
                    "-c",
                    "kill -STOP $0; sleep 2; kill -CONT $0",
                    server.process().pid());
            load.history.awaitGrantsSince(Instant.now(), 20);
            load.markRestored(server);
        }
        cluster.postgres.dropConnections();
        load.awaitSteady();
        // Each node alone loses the session that holds its lock.
        for (int i = 0; i < 3; i++) {
            cluster.postgres.execute(
                    "SELECT pg_terminate_backend(pid)::int FROM pg_locks JOIN pg_stat_activity USING (pid)"
                            + " WHERE locktype = 'advisory' ORDER BY backend_start LIMIT 1");
            load.history.awaitGrantsSince(Instant.now(), 20);
        }

        assertNobodyElseNoticed("pauses of 2 s and lost connections");
        cluster.assertNobodyWasDowned();
        clusterIsWhole = true;
    }

    @Test
    void theDatabaseFailsOverToAReplicaThatLacksTheLastSeconds() {
        Path replica = cluster.postgres.takeReplica();
        load.awaitSteady();

        cluster.postgres.failOverTo(replica);

        load.awaitSteady();
        check("failover to a replica that lags");
        assertThat(owner.log()).contains(name + ": the database had lost its latest writes");
        cluster.assertNobodyWasDowned();
    }

    @Test
    void theOwnerIsPausedUntilItHasBeenReplaced() {
        // No other node asks for this resource, so no new owner's write stops the old owner from granting.
        String quiet = cluster.resourceOn(owner, "{'limits': ['1/2s']}");
        owner.api.post(quiet + "/permits", "");
        List<CompletableFuture<ApiClient.Reply>> held = Stream.generate(
                        () -> owner.api.sendAsync("POST", quiet + "/permits", "{'wait': '5min'}"))
                .limit(20)
                .toList();
        await().until(() -> owner.api.get(quiet).number("queued") > 10);
        load.markVictim(owner);
        owner.process().signal("STOP");
        awaitOwnerOtherThan(owner);
        Instant resumed = Instant.now();
        owner.process().signal("CONT");

        assertThat(owner.process().exitCode()).isEqualTo(1);
        assertThat(held.stream()
                        .map(reply -> reply.exceptionally(closed -> null).join())
                        .filter(reply -> reply != null && reply.status() == 200))
                .allSatisfy(reply ->
                        assertThat(Instant.parse(reply.at("grantedAt"))).isBefore(resumed));
        assertNobodyElseNoticed("SIGSTOP of the owner");
    }

    @Test
    void theOwnerIsCutOffFromTheOtherNodesButNotFromTheDatabase() {
        load.markVictim(owner);
        cluster.cutOff(owner);

        assertReplaced(owner, "the owner cut off");
    }

    @Test
    void theLinksBetweenCoordinatorsBreakWhileAPerformerNodeReachesThemAll() {
        CoordinatorProcess lowest = cluster.servers.get(0);
        CoordinatorProcess highest = cluster.servers.get(2);
        load.letPerformerNodeOvertake();
        load.markVictim(owner);
        cluster.serversOtherThan(owner).forEach(other -> cluster.cutLink(owner, other));
        assertReplaced(owner, "the owner cut off from the other coordinators");

        load.markVictim(highest);
        cluster.cutLink(lowest, highest);
        assertReplaced(highest, "the last two cut off from each other");
    }

    private void assertReplaced(CoordinatorProcess cutOff, String fault) {
        assertThat(cutOff.process().exitCode()).isEqualTo(1);
        assertThat(cutOff.process().output()).contains("pulsegate: this node was cut off");
        awaitOwnerOtherThan(cutOff);
        assertNobodyElseNoticed(fault);
    }

    @Test
    void aPerformerNodeIsCutOffFromTheCoordinatorsButNotFromAnotherPerformerNode() {
        String source = "127.0.0.21";
        try (Node isolated = NodeFactory.performer(cluster.seeds(), CoordinatorProcess.connectingFrom(source))) {
            await().atMost(ofSeconds(60))
                    .until(() -> TestCluster.members(owner, "performer").size() == 2);
            ActorSystem<?> joined = isolated.system();
            cluster.servers.forEach(server -> server.relay.block(source::equals));

            await().atMost(ofSeconds(60)).until(() -> isolated.system() != joined);

            assertNobodyElseNoticed("a performer node cut off from the coordinators");
            cluster.awaitAllUp();
        }
        clusterIsWhole = true; // The relays block only an address that no other test uses.
    }

    @Test
    void everyNodeIsRestartedInTurn() {
        for (CoordinatorProcess server : cluster.servers) {
            load.markVictim(server);
            server.process().signal("TERM");
            server.process().exitCode();
            cluster.start(server);
            cluster.awaitAllUp();
            load.markRestored(server);
        }
        assertNobodyElseNoticed("rolling restart");
        clusterIsWhole = true; // The first server is the oldest again.
    }

    @Test
    void theDatabaseIsStoppedForTenSeconds() {
        ApiClient api = cluster.servers.get(0).api;
        cluster.postgres.close();
        Instant stopped = Instant.now();
        ApiClient.Reply shortWait = api.post(name + "/permits", "{'wait': '2s'}");
        assertThat(shortWait.status()).isIn(429, 503);
        assertThat(shortWait.header("Retry-After")).isNotEmpty();
        assertThat(api.get("/ready").status()).isEqualTo(503);
        await().atMost(ofSeconds(30)).until(() -> Instant.now().isAfter(stopped.plusSeconds(10)));
        Instant restarting = Instant.now();
        cluster.postgres.start();
        load.awaitSteady();

        assertThat(load.history.countBetween(stopped.plusSeconds(1), restarting))
                .isZero();
        check("PostgreSQL stopped for 10 s");
        assertThat(load.history.refusals()).allMatch(why -> why.contains("\"unavailable\""));
        await().untilAsserted(() -> assertThat(cluster.servers)
                .allMatch(server -> server.api.get("/ready").status() == 200));
        cluster.assertNobodyWasDowned();
        clusterIsWhole = true;
    }

    @Test
    void everyNodeIsKilledAndStartedAgain() {
        Resource quota = node.resource("quota");
        quota.define(Policy.of("5/day").withPayload("[1]"));
        quota.acquire(ofSeconds(30));
        ResourceState before = quota.sleep(ofHours(1));
        cluster.servers.forEach(load::markVictim);
        cluster.servers.forEach(server -> server.process().close());
        cluster.startAll();

        assertNobodyElseNoticed("all nodes killed and started again");
        await().atMost(ofSeconds(60)).ignoreExceptions().until(() -> quota.state() != null);
        assertThat(quota.state())
                .extracting(
                        ResourceState::policy,
                        ResourceState::sleepingUntil,
                        state -> state.limits().get(0).remaining())
                .containsExactly(before.policy(), before.sleepingUntil(), 4L);
    }

    @Test
    void halfOfThePerformerNodesAreKilledAtOnceAndThenOneEverySecond() {
        List<ChildProcess> performers = new ArrayList<>();
        try {
            // With the test's own there are eight. Four go at once, and three more in turn.
            performers.add(IdleWorkers.start(name, cluster.seeds()));
            pauseUntilDowned(performers.get(0));
            IntStream.range(1, 7).forEach(i -> performers.add(IdleWorkers.start(name, cluster.seeds())));
            await().atMost(ofSeconds(120))
                    .until(() -> TestCluster.members(owner, "performer").size() == 8);
            kill(performers.subList(0, 4), Duration.ZERO, 4);
            kill(performers.subList(4, 7), ofSeconds(1), 1);
        } finally {
            performers.forEach(ChildProcess::close);
        }
        Instant since = Instant.now();
        assertNobodyElseNoticed("performer nodes killed");
        double seconds = Duration.between(since, Instant.now()).toMillis() / 1e3;
        System.out.printf(
                "the others then got %.1f of 20 permits a second%n",
                load.history.countBetween(since, Instant.now()) / seconds);
        cluster.awaitAllUp();
        clusterIsWhole = true;
    }

    /** The performer node has to join again by itself, although its main method has long returned. */
    private void pauseUntilDowned(ChildProcess performer) {
        await().atMost(ofSeconds(60))
                .until(() -> TestCluster.members(owner, "performer").size() == 2);
        performer.signal("STOP");
        kill(List.of(), Duration.ZERO, 1);
        performer.signal("CONT");
    }

    private void kill(List<ChildProcess> victims, Duration apart, int left) {
        for (ChildProcess victim : victims) {
            victim.close();
            LockSupport.parkNanos(apart.toNanos());
        }
        await().atMost(ofSeconds(60))
                .until(() -> owner.api.get("/v1/cluster").json().get("members").size() == 3 + left);
    }
}
