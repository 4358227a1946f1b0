package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.Jdbc;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a resource at 5,000 permits a second costs the store. Runs for ten minutes, or {@code -Dminutes=N}. */
class StorageBenchmark {
    private static final int WORKERS = 200;

    @ParameterizedTest(name = "with reports: {0}")
    @ValueSource(booleans = {false, true})
    void writesAreFewAndTheFolderStopsGrowing(boolean reporting, @TempDir Path data) throws Exception {
        int seconds = 60 * Integer.getInteger("minutes", 10);
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            Resource resource = node.resource("busy");
            resource.define(Policy.of("5000/s"));
            IntStream.range(0, WORKERS).forEach(i -> work(resource, reporting));

            long largest = 0;
            for (int second = 1; second <= seconds; second++) {
                Thread.sleep(1000);
                largest = Math.max(largest, Files.size(data.resolve("pulsegate.mv.db")));
                if (second % 60 == 0) {
                    System.out.printf(
                            "after %d min the file has been at most %d MB%n", second / 60, largest / 1_000_000);
                }
            }
            double events =
                    (double) Jdbc.run(Jdbc.h2(data), "SELECT MAX(\"sequence_number\") FROM \"pulsegate_journal\"")
                            / seconds;
            double granted = (double) resource.state().totals().granted() / seconds;
            System.out.printf("with reports: %s, %.0f permits/s, %.1f events/s%n", reporting, granted, events);

            assertThat(granted).isGreaterThan(5000 * 0.95);
            assertThat(events).isLessThan(20);
            assertThat(largest).isLessThan(200_000_000);
        }
    }

    private static void work(Resource resource, boolean reporting) {
        resource.acquireAsync(ofMinutes(1)).thenAccept(permit -> {
            if (reporting) {
                resource.reportAsync(permit, Report.ok());
            }
            work(resource, reporting);
        });
    }
}
