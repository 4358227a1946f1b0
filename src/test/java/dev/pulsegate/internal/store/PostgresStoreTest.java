package dev.pulsegate.internal.store;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.postgres.PostgresDatabase;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualClock;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Slow
class PostgresStoreTest extends StoreSuite {
    @AutoClose
    private static Postgres postgres;

    @BeforeAll
    static void startPostgres(@TempDir Path folder) {
        postgres = new Postgres(folder);
    }

    @Override
    String create(Path folder) {
        return postgres.newDatabase();
    }

    @Override
    Node start() {
        Node started = NodeFactory.coordinator(url, List.of(), SETTINGS);
        started.whenReady().toCompletableFuture().join();
        return started;
    }

    @Test
    void anOldOwnerCannotWriteEvenWhenTheEventThatItWouldCollideWithIsDeleted() {
        IntStream.rangeClosed(1, 200).forEach(i -> resource.define(Policy.of(i + "/h")));
        await().until(() -> sql("SELECT MIN(sequence_number) FROM pulsegate_journal") > 7);
        String member = "SET pulsegate.coordinator = '" + sql("SELECT id FROM pulsegate_coordinators") + "'; ";
        String insert = "INSERT INTO pulsegate_journal VALUES ('pulsar|api', %d, 0, false, 'old', 0, '', 0, '', '')";

        assertThatThrownBy(() -> sql(member + insert.formatted(7)))
                .hasMessageContaining("another owner has taken over");
        assertThatThrownBy(() -> sql(insert.formatted(1000))).hasMessageContaining("no longer a member");
    }

    @Test
    void aCoordinatorThatIsEvictedGrantsNothingAndCloses() {
        resource.define(Policy.of("50/day"));
        sql("DELETE FROM pulsegate_coordinators");

        assertThatThrownBy(() -> resource.acquire(ofMinutes(1))).isInstanceOf(RefusedException.class);
        assertThatThrownBy(node.whenClosed().toCompletableFuture()::join).hasMessageContaining("has been replaced");
    }

    @Test
    void manyNodesMayMakeTheSchemaAtTheSameMoment() throws Exception {
        String fresh = postgres.newDatabase();
        Callable<String> open = () -> {
            try (Database database = PostgresDatabase.open(fresh, new SystemClock(Duration.ZERO))) {
                return database.id();
            }
        };
        ExecutorService threads = Executors.newCachedThreadPool();
        Set<String> ids = new HashSet<>();
        for (Future<String> id : threads.invokeAll(Collections.nCopies(8, open))) {
            ids.add(id.get());
        }
        threads.shutdown();

        assertThat(ids).hasSize(1);
    }

    @Test
    void aNodeWhoseOwnClockIsWrongGoesByTheDatabases() {
        VirtualClock wrong = new VirtualClock(Instant.parse("2001-01-01T00:00:00Z"));
        try (Database database = PostgresDatabase.open(url, wrong)) {
            wrong.stepWall(ofHours(5));

            assertThat(database.clock().now().wall()).isCloseTo(Instant.now(), within(ofMinutes(1)));
        }
    }

    @Test
    void aWriteThatAPausedCoordinatorNeverCommitsDoesNotHoldUpItsSuccessor() throws SQLException {
        resource.define(Policy.of("50/day"));
        try (Database paused = PostgresDatabase.open(url, new SystemClock(Duration.ZERO));
                Connection connection = paused.connect()) {
            Sql.update(
                    connection, "SET pulsegate.coordinator = '" + sql("SELECT id FROM pulsegate_coordinators") + "'");
            connection.setAutoCommit(false);
            Sql.update(
                    connection,
                    "INSERT INTO pulsegate_journal SELECT 'pulsar|api', MAX(sequence_number) + 1,"
                            + " 0, false, 'old', 0, '', 0, '', '' FROM pulsegate_journal");

            resource.acquire(ofMinutes(1));

            assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
        }
    }

    @Test
    void eventsThatVanishUnderARunningEntityAreStoredAgain() {
        node.close();
        node = NodeFactory.coordinator(url, List.of(), ConfigFactory.empty());
        node.whenReady().toCompletableFuture().join();
        resource = node.resource("api");
        resource.define(Policy.of("50/day"));
        long kept = sql("SELECT MAX(sequence_number) FROM pulsegate_journal");
        resource.acquire(Request.create().withCost(20));
        resource.sleep(ofHours(1));

        sql("DELETE FROM pulsegate_journal WHERE sequence_number > " + kept);
        resource.report(Report.ok().withCost(5));
        node.close();
        node = start();

        ResourceState state = node.resource("api").state();
        assertThat(state.mode()).isEqualTo(ResourceState.Mode.SLEEPING);
        assertThat(state.limits().get(0).remaining())
                .as("the cost of a failed write may count twice")
                .isIn(20L, 25L);
    }

    @ParameterizedTest
    @ValueSource(strings = {"off", "local"})
    void theDatabasesOwnDefaultsWeakenNeitherACommitNorTheFence(String commits) {
        node.close();
        sql("DO $$ BEGIN EXECUTE format('ALTER DATABASE %1$I SET synchronous_commit = " + commits + ";"
                + " ALTER DATABASE %1$I SET default_transaction_isolation = serializable',"
                + " current_database()); END $$");
        sql("ALTER TABLE pulsegate_journal ADD CHECK (current_setting('synchronous_commit') = 'on'"
                + " AND current_setting('transaction_isolation') = 'read committed')");
        node = start();

        assertThat(node.resource("api").define(Policy.of("1/s"))).isTrue();
    }
}
