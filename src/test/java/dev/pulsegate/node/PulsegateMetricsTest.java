package dev.pulsegate.node;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Resource;
import dev.pulsegate.ThrottlePolicy;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class PulsegateMetricsTest {
    private static PulsegateNode node;

    private final MeterRegistry registry = new SimpleMeterRegistry();

    @BeforeAll
    static void start(@TempDir Path data) {
        node = PulsegateNode.start(data);
    }

    @AfterAll
    static void stop() {
        node.close();
    }

    private static Resource defined(String name) {
        node.resource(name).define(Policy.of("4/h"));
        return node.resource(name);
    }

    private void awaitGauge(String name, double expected, String... tags) {
        await().atMost(ofMinutes(1))
                .ignoreExceptions()
                .until(() -> registry.get(name).tags(tags).gauge().value() == expected);
    }

    private static double count(MeterRegistry registry, String name, String... tags) {
        return registry.get(name).tags(tags).counter().count();
    }

    @Test
    void everyRegistryCountsEachPermitAndCheckOnce() {
        CompositeMeterRegistry composite = new CompositeMeterRegistry();
        MeterRegistry child = new SimpleMeterRegistry();
        List.of(registry, composite, registry).forEach(each -> new PulsegateMetrics(node).bindTo(each));
        composite.add(child);
        node.throttle("login").define(ThrottlePolicy.of("5/h"));

        defined("counted").acquire(ofMinutes(1));
        node.throttle("login").check("k");

        await().untilAsserted(() -> assertThat(List.of(registry, child)).allSatisfy(each -> {
            assertThat(count(each, "pulsegate.permits", "resource", "counted")).isOne();
            assertThat(count(each, "pulsegate.throttle.checks", "throttle", "login", "outcome", "allowed"))
                    .isOne();
            assertThat(each.get("pulsegate.ready").gauge().value()).isOne();
        }));
    }

    @Test
    void aRegistryThatIsBoundLateSeesTheResourcesInUseAndFollowsThem() {
        Resource early = defined("early");
        early.acquire(ofMinutes(1));

        new PulsegateMetrics(node).bindTo(registry);

        awaitGauge("pulsegate.in.flight", 1, "resource", "early");
        early.acquire(ofMinutes(1));
        awaitGauge("pulsegate.quota.left.ratio", 0.5, "resource", "early");
        assertThat(count(registry, "pulsegate.permits", "resource", "early")).isOne();
    }

    @Test
    void aPerformerNodeCountsItsOwnRequestsAndTakesItsGaugesAlongWhenItCloses() {
        defined("first");
        defined("second");
        try (PulsegateNode performer = PulsegateNode.join(
                ConfigFactory.parseString("pulsegate.metrics.names = 1"), EmbeddingApplication.addressOf(node))) {
            new PulsegateMetrics(performer).bindTo(registry);

            assertThat(reasonOf(() -> performer.resource("absent").acquire(ofMinutes(1))))
                    .isEqualTo(Refusal.Reason.UNKNOWN_RESOURCE);
            performer.resource("first").acquire(ofMinutes(1));
            performer.resource("second").acquire(ofMinutes(1));
            performer.resource("first").sleep();
            performer.resource("first").acquireAsync(ofMinutes(1));

            awaitGauge("pulsegate.performer.pending", 1);
            awaitGauge("pulsegate.ready", 1);
            awaitGauge("pulsegate.members", 1, "role", "coordinator", "reachable", "true");
            assertThat(registry.get("pulsegate.performer.wait").timers())
                    .allMatch(timer -> timer.count() == 1)
                    .extracting(timer -> timer.getId().getTag("resource"))
                    .containsExactlyInAnyOrder("first", "~other");
            assertThat(count(
                            registry,
                            "pulsegate.performer.refusals",
                            "resource",
                            "~other",
                            "reason",
                            "unknown-resource"))
                    .isOne();
            assertThat(registry.find("pulsegate.permits").meters()).isEmpty();
        }
        await().until(() -> registry.find("pulsegate.ready").meters().isEmpty());
    }
}
