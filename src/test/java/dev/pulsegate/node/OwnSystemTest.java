package dev.pulsegate.node;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.postgres.PostgresDatabase;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.TestPorts;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.ClusterShardingSettings;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** {@link PulsegateNode#on} in both roles, and {@link PulsegateNode#join} beside it. */
@Timeout(300)
@Slow
class OwnSystemTest {
    private final List<ActorSystem<?>> systems = new ArrayList<>();

    @AutoClose
    private Postgres postgres;

    @AfterEach
    void terminate() {
        systems.forEach(ActorSystem::terminate);
        systems.forEach(
                system -> system.getWhenTerminated().toCompletableFuture().join());
    }

    private ActorSystem<?> system(Map<String, ?> settings, int seedPort) {
        Config config = ConfigFactory.parseMap(settings)
                .withFallback(ConfigFactory.parseString(
                        "pekko.cluster.seed-nodes = [\"pekko://pulsegate@127.0.0.1:" + seedPort + "\"]"))
                .withFallback(PulsegateNode.pekkoSettings());
        systems.add(ActorSystem.create(Behaviors.empty(), "pulsegate", ConfigFactory.load(config)));
        return systems.get(systems.size() - 1);
    }

    private PulsegateNode coordinator(String database, int port, int seedPort) {
        return PulsegateNode.on(system(
                Map.of(
                        "pulsegate.db",
                        database,
                        "pekko.cluster.roles",
                        List.of("pulsegate-coordinator"),
                        "pekko.remote.artery.canonical.port",
                        port),
                seedPort));
    }

    @Test
    void whenTheCoordinatorsStopAnEmbeddedNodeFailsClosedAndAJoinedNodeComesBack(@TempDir Path folder) {
        postgres = new Postgres(folder);
        String database = postgres.newDatabase();
        int port = TestPorts.reserve();
        PulsegateNode first = coordinator(database, port, port);
        PulsegateNode embedded = PulsegateNode.on(system(Map.of(), port));
        try (PulsegateNode joined = PulsegateNode.join("localhost:" + port)) {
            first.resource("api").define(Policy.of("100/h"));
            embedded.resource("api").acquire(ofMinutes(1));
            embedded.resource("api").sleep();
            CompletionStage<Permit> refused = embedded.resource("api").acquireAsync(ofHours(1));
            CompletionStage<Permit> waiting = joined.resource("api").acquireAsync(ofHours(1));
            await().atMost(ofMinutes(1))
                    .until(() -> first.resource("api").state().queued() == 2);

            first.system().terminate();
            first.whenClosed().toCompletableFuture().join();
            assertThatThrownBy(embedded.whenClosed().toCompletableFuture()::join)
                    .hasMessageContaining("last coordinator");
            assertThatThrownBy(refused.toCompletableFuture()::join).hasCauseInstanceOf(RefusedException.class);
            assertThat(embedded.system().getWhenTerminated().toCompletableFuture())
                    .isNotDone();

            Resource api = coordinator(database, port, port).resource("api");
            api.wake();
            waiting.toCompletableFuture().join();
            assertThat(api.state().limits().get(0).remaining()).isEqualTo(98);
        }
    }

    @Test
    void aCoordinatorWithAnotherDatabaseOrAnotherClustersIsRefused(@TempDir Path folder) {
        postgres = new Postgres(folder);
        String database = postgres.newDatabase();
        int port = TestPorts.reserve();
        int other = TestPorts.reserve();
        coordinator(database, port, port);

        assertThatThrownBy(() -> coordinator(database, other, other)).hasMessageContaining("owned by another cluster");
        assertThatThrownBy(() -> coordinator(postgres.newDatabase(), 0, port)).hasMessageContaining("another database");
    }

    @Test
    void anApplicationsOwnJournalAndPulsegatesSeeNothingOfEachOther(@TempDir Path folder) {
        postgres = new Postgres(folder);
        int port = TestPorts.reserve();
        Map<String, Object> own = Map.of(
                "jdbc-journal.tables.event_journal.schemaName", "shop",
                "jdbc-journal.slick.db.user", "shop",
                "jdbc-journal.slick.db.dataSourceClass", "shop.DataSource",
                "jdbc-snapshot-store.tables.snapshot.columnNames.created", "made");
        Map<String, Object> settings = new HashMap<>(own);
        settings.putAll(Map.of(
                "pulsegate.db", postgres.newDatabase(),
                "pekko.cluster.roles", List.of("pulsegate-coordinator"),
                "pekko.remote.artery.canonical.port", port));
        ActorSystem<?> system = system(settings, port);

        assertThat(PulsegateNode.on(system).resource("api").define(Policy.of("1/s")))
                .isTrue();

        Config alone = ConfigFactory.load(ConfigFactory.parseMap(own));
        assertThat(List.of("jdbc-journal", "jdbc-snapshot-store", "pekko.persistence"))
                .allSatisfy(path ->
                        assertThat(system.settings().config().getConfig(path)).isEqualTo(alone.getConfig(path)));
    }

    @Test
    void aCoordinatorOnACopyOfItsClustersDatabaseIsRefused(@TempDir Path folder) {
        postgres = new Postgres(folder);
        String database = postgres.newDatabase();
        PostgresDatabase.open(database, new SystemClock(Duration.ZERO)).close();
        postgres.execute("CREATE DATABASE copied TEMPLATE test1");
        int port = TestPorts.reserve();
        coordinator(database, port, port);

        assertThatThrownBy(() -> coordinator(database.replace("/test1", "/copied"), 0, port))
                .hasMessageContaining("one of the two is a copy");
    }

    /** A new owner holds the places in line for a second. A proxy that looks for the owner less often loses them. */
    @Test
    void aPerformerNodeLooksForANewOwnerAsOftenAsACoordinatorDoes() {
        ActorSystem<?> embeddedSystem = system(Map.of(), TestPorts.reserve());
        try (PulsegateNode joined = PulsegateNode.join("127.0.0.1:" + TestPorts.reserve())) {
            assertThat(List.of(embeddedSystem, joined.system())).allSatisfy(system -> {
                var ofProxies = ClusterShardingSettings.create(system).tuningParameters();
                assertThat(ofProxies.retryInterval().toMillis()).isEqualTo(250);
                assertThat(ofProxies.bufferSize()).isEqualTo(1_000_000);
            });
        }
    }

    @Test
    void aJoinedNodeGivesItsProxyLittleTimeToStop() {
        try (PulsegateNode joined = PulsegateNode.join("127.0.0.1:" + TestPorts.reserve())) {
            var limit = CoordinatedShutdown.get(joined.system())
                    .timeout(CoordinatedShutdown.PhaseClusterShardingShutdownRegion());

            assertThat(limit.toSeconds()).isEqualTo(2);
        }
    }

    @Test
    void aSecondCoordinatorInOneSystemIsRefusedAndTheFirstGoesOn(@TempDir Path folder) {
        postgres = new Postgres(folder);
        int port = TestPorts.reserve();
        String database = postgres.newDatabase();
        assertThatThrownBy(() -> coordinator(database.replace("/test1", "/absent"), 0, TestPorts.reserve()))
                .hasMessageStartingWith("pulsegate.db: ");
        PulsegateNode first = coordinator(database, port, port);

        assertThatThrownBy(() -> PulsegateNode.on(first.system())).hasMessageContaining("already runs");
        assertThat(first.resource("api").define(Policy.of("1/s"))).isTrue();
    }
}
