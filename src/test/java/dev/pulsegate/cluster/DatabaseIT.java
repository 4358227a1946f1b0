package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Postgres;
import java.nio.file.Path;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A coordinator on a PostgreSQL that loses rows, refuses writes or has the wrong time. */
@Tag("faults")
@Timeout(300)
class DatabaseIT {
    @AutoClose
    private Postgres postgres;

    @AutoClose
    private SingleCoordinator server;

    private String database;
    private ApiClient api;

    @BeforeEach
    void start(@TempDir Path folder) {
        postgres = new Postgres(folder);
        database = postgres.newDatabase();
        server = new SingleCoordinator(database);
        api = server.api;
    }

    @Test
    void whatAReplicaLacksIsStoredAgainThoughNobodyAsksForIt() {
        api.define("quota", "{'limits': ['50/day']}");
        api.define("/v1/throttles/login", "{'limits': ['1/day']}");
        api.define("/v1/throttles/pages", "{'limits': ['1/day']}");
        api.send("PUT", "/v1/throttles/pages/keys/ada/ban", "{'for': '1h'}");
        assertThat(api.post("/v1/throttles/pages/check", "{'key': 'ada'}").status())
                .isEqualTo(403);
        Path replica = postgres.takeReplica();
        server.awaitReady(200);
        api.send("DELETE", "/v1/throttles/pages/keys/ada", "");
        api.post("quota/permits", "{'cost': 20}");
        api.post("quota/sleep", "{'for': '1h'}");
        api.define("shop:*", "{'limits': ['5/day']}");
        api.post("shop:1/permits", "{'cost': 5}");
        api.send("DELETE", "/v1/throttles/login", "");
        api.define("/v1/throttles/login", "{'limits': ['2/day'], 'durable': true}");
        api.post("/v1/throttles/login/check", "{'key': 'ada', 'cost': 2}");

        postgres.failOverTo(replica);

        await().atMost(ofSeconds(60))
                .untilAsserted(() -> assertThat(server.log())
                        .contains(
                                "quota: the database had lost",
                                "shop:1: the database had lost",
                                "shop:*: the database had lost",
                                "login: the database had lost")
                        .containsPattern("login\\S+: the database had lost its latest writes")
                        .containsPattern("pages\\S+: the database had lost its latest writes"));
        server.killAndRestart();
        assertThat(api.post("/v1/throttles/pages/check", "{'key': 'ada'}").status())
                .isEqualTo(200);
        assertThat(api.get("quota").at("mode")).isEqualTo("sleeping");
        assertThat(api.get("quota").number("limits/0/remaining")).isEqualTo(30);
        assertThat(api.post("shop:1/permits", "").at("reason")).isEqualTo("exhausted");
        assertThat(api.post("/v1/throttles/login/check", "{'key': 'ada'}").status())
                .isEqualTo(429);
    }

    @Test
    void aResourceThatFallsIdleDuringAnOutageStaysToStoreWhatTheReplicaLacks() {
        server.close();
        server = new SingleCoordinator(database, "-Dpulsegate.passivate-after=3s");
        Path replica = postgres.takeReplica();
        server.awaitReady(200);
        server.api.define("quota", "{'limits': ['50/day']}");
        server.api.post("quota/permits", "{'cost': 50}");
        server.api.post("quota/report", "{'cost': 1}");

        postgres.close();
        Instant idle = Instant.now().plusSeconds(5);
        await().until(() -> Instant.now().isAfter(idle));
        postgres.failOverTo(replica);

        assertThat(server.api.post("quota/permits", "").at("reason")).isEqualTo("exhausted");
    }

    @Test
    void aDatabaseThatIsReadOnlyOrFullIsNotReadyUntilItTakesWritesAgain() {
        postgres.configure("default_transaction_read_only", "on");
        server.awaitReady(503);
        postgres.configure("default_transaction_read_only", "DEFAULT");
        server.awaitReady(200);

        // As on a full disk, a row that needs no new page still fits.
        Jdbc.run(database, """
                CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS
                    $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;
                CREATE TRIGGER full_disk BEFORE INSERT ON pulsegate_journal
                    FOR EACH ROW WHEN (length(NEW.event_payload) > 0) EXECUTE FUNCTION full_disk()""");
        CompletableFuture<ApiClient.Reply> defined = api.sendAsync("PUT", "api", "{'limits': ['1/s']}");
        server.awaitReady(503);
        Jdbc.run(database, "DROP TRIGGER full_disk ON pulsegate_journal");
        server.awaitReady(200);
        assertThat(defined.join().status()).isIn(201, 503);
        assertThat(server.log()).contains("No space left on device");
    }

    @Test
    void aRestartWorksAfterTheDatabasesClockWasSetBackByMinutes() {
        api.define("quota", "{'limits': ['10/s', '50/day']}");
        api.post("quota/permits", "");
        server.close();
        // New sessions find this function before the real one.
        Jdbc.run(database, """
                CREATE FUNCTION clock_timestamp() RETURNS timestamptz LANGUAGE sql AS
                    $$ SELECT pg_catalog.clock_timestamp() - INTERVAL '10 minutes' $$;
                ALTER DATABASE test1 SET search_path = public, pg_catalog""");

        for (int restarts = 0; restarts < 2; restarts++) {
            server.killAndRestart();

            Instant granted = Instant.parse(api.post("quota/permits", "").at("grantedAt"));
            assertThat(granted).isBefore(Instant.now().minus(ofMinutes(9)));
        }
        assertThat(api.get("quota").number("limits/1/remaining")).isEqualTo(47);
    }

    @Test
    void nothingIsGrantedThatASynchronousStandbyLacksEvenIfCommitsAreLocalByDefault() {
        api.define("quota", "{'limits': ['50/day']}");

        postgres.execute("ALTER DATABASE test1 SET synchronous_commit = local");
        server.killAndRestart();

        postgres.configure("synchronous_standby_names", "'absent'");
        server.awaitReady(503);
        assertThat(api.post("quota/permits", "{'wait': '2s'}").status()).isEqualTo(503);

        postgres.configure("synchronous_standby_names", "DEFAULT");
        assertThat(api.post("quota/permits", "{'wait': '1min'}").status()).isEqualTo(200);
    }
}
