package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.Postgres;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a server costs while nobody calls it, from a minute after its start. */
class IdleBenchmark {
    @TempDir
    Path folder;

    @Test
    void onH2() throws InterruptedException {
        measure("H2", "--data", folder);
    }

    @Test
    void onPostgres() throws InterruptedException {
        try (Postgres postgres = new Postgres(folder)) {
            measure("PostgreSQL", "--db", postgres.newDatabase());
        }
    }

    private static void measure(String database, Object... options) throws InterruptedException {
        try (ChildProcess server = Launcher.serve(options)) {
            assertThat(server.api().get("/ready").status()).isEqualTo(200);
            Thread.sleep(ofSeconds(60).toMillis());
            double percent = Cpu.percentOver(
                    ofSeconds(30), ProcessHandle.of(server.pid()).orElseThrow());
            long kibibytes = Long.parseLong(
                    ChildProcess.run("ps", "-o", "rss=", "-p", server.pid()).strip());
            System.out.printf("idle on %s: %.1f%% of a core, %d MiB resident%n", database, percent, kibibytes / 1024);
        }
    }
}
