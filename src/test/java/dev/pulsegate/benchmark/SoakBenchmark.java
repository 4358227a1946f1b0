package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Postgres;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A node on H2 and one on PostgreSQL, in this JVM, under mixed load for half an hour or {@code -Dminutes=N}: a busy
 * resource, waiters that time out, a template's resources that come and go, and keys that are each used once.
 */
class SoakBenchmark {
    private static final Config SETTINGS = ConfigFactory.parseString("pulsegate.passivate-after = 10s");
    private static final int SAMPLES = 10;

    private record Sample(long heap, int threads, long h2, long postgres) {}

    @Test
    void heapThreadsAndDatabasesStayFlat(@TempDir Path folder) throws Exception {
        Duration length = ofMinutes(Integer.getInteger("minutes", 30));
        List<Sample> samples = new ArrayList<>();
        try (Postgres postgres = new Postgres(folder)) {
            String url = postgres.newDatabase();
            try (Node onH2 = NodeFactory.standalone(folder, SETTINGS);
                    Node onPostgres = NodeFactory.coordinator(url, List.of(), SETTINGS)) {
                onPostgres.whenReady().toCompletableFuture().join();
                List<BenchmarkTarget> both = List.of(mixOn(onH2), mixOn(onPostgres));
                for (int i = 1; i <= SAMPLES; i++) {
                    LoadDriver.Paced run = LoadDriver.atRate(
                            number -> both.get(number % 2).call(number / 2), 1000, length.dividedBy(SAMPLES));
                    System.gc();
                    samples.add(new Sample(
                            ManagementFactory.getMemoryMXBean()
                                            .getHeapMemoryUsage()
                                            .getUsed()
                                    / 1_000_000,
                            ManagementFactory.getThreadMXBean().getThreadCount(),
                            Files.size(folder.resolve("pulsegate.mv.db")) / 1_000_000,
                            Jdbc.run(url, "SELECT pg_database_size(current_database())") / 1_000_000));
                    System.out.printf(
                            "after %d s, in MB: %s, %d failed%n",
                            length.toSeconds() * i / SAMPLES, samples.get(i - 1), run.failed());
                }
            }
        }
        Sample middle = samples.get(SAMPLES / 2 - 1);
        Sample last = samples.get(SAMPLES - 1);
        assertThat(last.heap()).isLessThan(middle.heap() * 5 / 4);
        assertThat(last.threads()).isLessThan(middle.threads() * 3 / 2);
        assertThat(last.h2()).isLessThan(middle.h2() * 3 / 2);
        assertThat(last.postgres()).isLessThan(middle.postgres() * 3 / 2);
    }

    private static BenchmarkTarget mixOn(Pulsegate gate) {
        gate.resource("busy").define(Policy.of("1000/s"));
        gate.resource("scarce").define(Policy.of("5/s"));
        gate.resource("shop:*").define(Policy.of("5/s"));
        gate.throttle("api").define(ThrottlePolicy.of("5/min"));
        return number -> {
            int kind = number % 200;
            if (kind >= 100) {
                return gate.throttle("api").checkAsync("user:" + number);
            }
            if (kind >= 90) {
                return gate.resource("scarce").acquireAsync(ofSeconds(2)).exceptionally(timedOut -> null);
            }
            return gate.resource(kind == 0 ? "shop:" + number : "busy")
                    .callAsync(() -> CompletableFuture.completedFuture("done"));
        };
    }
}
