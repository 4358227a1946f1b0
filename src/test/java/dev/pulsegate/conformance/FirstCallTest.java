package dev.pulsegate.conformance;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.testing.InProcessServer;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A request that does not wait must still get its permit when its resource first has to be loaded. */
@Timeout(120)
class FirstCallTest {
    private static final String SETTINGS = "pulsegate.passivate-after = 100ms";

    private static void assertEachGrantsAtOnce(Pulsegate gate) {
        assertThat(List.of("child", "pool", "plain", "customer:1"))
                .allSatisfy(name ->
                        assertThat(gate.resource(name).tryAcquire()).as(name).isPresent());
    }

    private static void awaitPassivation(InProcessServer server) {
        await().atMost(ofMinutes(1))
                .until(() -> server.node().telemetry().states().isEmpty());
    }

    @Test
    void tryingGivesAPermitAfterPassivationAndAfterARestart(@TempDir Path data) {
        try (InProcessServer first = InProcessServer.start(data, SETTINGS)) {
            Pulsegate node = first.node();
            List.of("plain", "parent", "member", "customer:*")
                    .forEach(name -> node.resource(name).define(Policy.of("100/h")));
            node.resource("child").define(Policy.ofParent("parent"));
            node.resource("pool").define(Policy.ofPool(List.of("member")));
            assertEachGrantsAtOnce(node);
            awaitPassivation(first);
            assertEachGrantsAtOnce(node);
        }
        try (InProcessServer second = InProcessServer.start(data, SETTINGS);
                Pulsegate client = PulsegateClient.connect(second.url())) {
            assertEachGrantsAtOnce(client);
            awaitPassivation(second);
            assertEachGrantsAtOnce(client);
        }
    }
}
