package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.TcpRelay;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.pekko.actor.typed.ActorSystem;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** A node on H2 has no registry and no other coordinator to replace it, but performer nodes may join it. */
@Tag("faults")
@Timeout(300)
@Isolated
class SingleNodeIT {
    private static final String ISOLATED_HOST = "127.0.0.21";

    @Test
    void outlivesAPerformerNodeThatReachesOnlyAnotherPerformerNode(@TempDir Path data) throws IOException {
        int bindPort = TestPorts.reserve();
        try (TcpRelay relay = new TcpRelay(new InetSocketAddress("127.0.0.1", bindPort));
                Node coordinator = NodeFactory.standalone(
                        data,
                        ConfigFactory.parseMap(Map.of(
                                "pulsegate.cluster.port", relay.port(), "pulsegate.cluster.bind-port", bindPort)));
                Node healthy = performer(relay, "127.0.0.1");
                Node isolated = performer(relay, ISOLATED_HOST)) {
            coordinator.resource("api").define(Policy.of("20/s"));
            await().atMost(ofSeconds(60)).until(() -> membersUp(coordinator) == 3);
            ActorSystem<?> joined = isolated.system();

            relay.block(ISOLATED_HOST::equals);

            await().atMost(ofSeconds(60)).until(() -> isolated.system() != joined && membersUp(coordinator) < 3);
            assertThat(healthy.resource("api").acquire(ofSeconds(30)).id()).isNotEmpty();
            assertThat(membersUp(coordinator)).isEqualTo(2);
        }
    }

    private static Node performer(TcpRelay seed, String source) {
        return NodeFactory.performer(List.of("127.0.0.1:" + seed.port()), CoordinatorProcess.connectingFrom(source));
    }

    private static long membersUp(Node node) {
        return node.members().stream()
                .filter(member -> member.status().equals("up"))
                .count();
    }
}
