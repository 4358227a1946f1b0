package dev.pulsegate.client;

import static dev.pulsegate.testing.Refusals.refusalOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Check;
import dev.pulsegate.Policy;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.testing.InProcessServer;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClientMetricsTest {
    private final MeterRegistry registry = new SimpleMeterRegistry();

    private Stream<String> counts() {
        return registry.getMeters().stream().map(meter -> {
            Meter.Id id = meter.getId();
            String name = id.getTag(id.getName().endsWith("wait") ? "resource" : "throttle");
            return name + " " + id.getTag("outcome") + " "
                    + (long) meter.measure().iterator().next().getValue();
        });
    }

    @Test
    void everyOutcomeIsCountedUnderABoundedNumberOfNames(@TempDir Path data) {
        try (InProcessServer server = InProcessServer.start(data);
                PulsegateClient client = PulsegateClient.connect(server.url())) {
            Resource api = client.resource("api");
            Throttle pages = client.throttle("pages");
            api.define(Policy.of("1/h"));
            pages.define(ThrottlePolicy.of("2/h"));
            new ClientMetrics(client).bindTo(registry);

            api.acquire(Duration.ofSeconds(30));
            refusalOf(() -> api.acquire(Duration.ofSeconds(30)));
            api.acquireAsync(Duration.ofHours(2)).toCompletableFuture().cancel(false);
            pages.check("ada");
            pages.checkAll(List.of(Check.of("ada"), Check.of("ada")));

            await().untilAsserted(() -> assertThat(counts())
                    .containsExactlyInAnyOrder(
                            "api granted 1",
                            "api exhausted 1",
                            "api cancelled 1",
                            "pages allowed 2",
                            "pages limited 1"));

            for (int i = 0; i < 101; i++) {
                Throttle unknown = client.throttle("unknown-" + i);
                refusalOf(() -> unknown.check("ada"));
            }

            await().untilAsserted(() -> assertThat(counts()).hasSize(105).contains("~other undecided 2"));
        }
    }
}
