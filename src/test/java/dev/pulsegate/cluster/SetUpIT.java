package dev.pulsegate.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Restores and poolers, set up as an operator would. */
@Tag("faults")
@Timeout(300)
class SetUpIT {
    @AutoClose
    private Postgres postgres;

    @TempDir
    Path folder;

    private String database;

    @BeforeEach
    void start() {
        postgres = new Postgres(folder);
        database = postgres.newDatabase();
    }

    /** Runs the commands of the manual's block that starts with these words. */
    private void followTheManual(String start) throws IOException {
        Stream.of("pg_dump", "pg_restore", "createdb", "psql").forEach(InstalledPrograms::orSkip);
        String page = Files.readString(Path.of("docs", "operations.md"));
        String block = page.substring(page.indexOf(start), page.indexOf("```", page.indexOf(start)));
        ProcessBuilder shell = new ProcessBuilder("sh", "-ec", block).directory(folder.toFile());
        shell.environment().putAll(Map.of("PGHOST", "127.0.0.1", "PGPORT", "" + postgres.port(), "PGUSER", "postgres"));
        new ChildProcess(shell).awaitSuccess();
    }

    @Test
    void aRestoredCopyIsRefusedBesideLiveSeedsAndWorksAfterThemForARoleThatCanCreateNothing() throws IOException {
        postgres.execute("CREATE DATABASE pulsegate");
        postgres.execute("CREATE ROLE pulsegate LOGIN");
        String original = database.replace("/test1", "/pulsegate");
        String restored = database.replace("/test1?user=postgres", "/pulsegate_restored?user=pulsegate");
        int first = TestPorts.reserve();
        int second = TestPorts.reserve();
        String seeds = "127.0.0.1:" + first + ",127.0.0.1:" + second;

        try (SingleCoordinator live = new SingleCoordinator(original, "--cluster-port=" + first, "--seed=" + seeds)) {
            live.api.define("quota", "{'limits': ['50/day']}");
            live.api.post("quota/permits", "{'cost': 20}");
            followTheManual("pg_dump --format");
            Jdbc.run(restored.replace("user=pulsegate", "user=postgres"), "REVOKE CREATE ON SCHEMA public FROM PUBLIC");

            ChildProcess.assertFailsWith(
                    "one of the two is a copy",
                    "serve",
                    "--port",
                    0,
                    "--db",
                    restored,
                    "--cluster-port",
                    second,
                    "--seed",
                    seeds);
            assertThat(live.api.get("/v1/cluster").json().get("members")).hasSize(1);
        }

        try (SingleCoordinator successor =
                new SingleCoordinator(restored, "--cluster-port=" + second, "--seed=" + seeds)) {
            assertThat(successor.api.post("quota/permits", "").status()).isEqualTo(200);
            assertThat(successor.api.get("quota").number("limits/0/remaining")).isEqualTo(29);
            assertThat(successor.api.get("/ready").status()).isEqualTo(200);
        }
    }

    @Test
    void pgBouncerWorksInSessionModeAndIsRefusedByNameInTransactionMode() throws IOException {
        int port = TestPorts.reserve();
        String behind = "jdbc:postgresql://127.0.0.1:" + port + "/%s?user=postgres&password=hunter2";
        try (ChildProcess bouncer = pgBouncer(port)) {
            bouncer.awaitOutput(Pattern.compile("process up"));

            ChildProcess.assertFailsWith(
                    "pool_mode = transaction", "serve", "--port", 0, "--db", behind.formatted("by_transaction"));
            try (SingleCoordinator server = new SingleCoordinator(behind.formatted("by_session"))) {
                server.api.define("quota", "{'limits': ['50/day']}");
                server.api.post("quota/permits", "");
                server.killAndRestart();
                assertThat(server.api.get("quota").number("limits/0/remaining")).isEqualTo(49);
            }
        }
    }

    private ChildProcess pgBouncer(int port) throws IOException {
        Path settings = Files.writeString(folder.resolve("pgbouncer.ini"), """
                [databases]
                by_transaction = host=127.0.0.1 port=%1$d dbname=test1 user=postgres pool_mode=transaction
                by_session = host=127.0.0.1 port=%1$d dbname=test1 user=postgres pool_mode=session
                [pgbouncer]
                listen_addr = 127.0.0.1
                listen_port = %2$d
                unix_socket_dir =
                auth_type = any
                ignore_startup_parameters = extra_float_digits
                """.formatted(postgres.port(), port));
        List<String> command =
                new ArrayList<>(List.of(InstalledPrograms.orSkip("pgbouncer").toString(), settings.toString()));
        if (System.getProperty("user.name").equals("root")) {
            command.add(1, "--user=nobody");
        }
        return new ChildProcess(new ProcessBuilder(command));
    }
}
