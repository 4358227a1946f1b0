package dev.pulsegate.node;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.Refusals;
import dev.pulsegate.testing.Slow;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
@Slow
class ResourceCapacityTest {
    @TempDir
    Path data;

    @Test
    void whenTheNodeIsFullOfBusyResourcesAnotherIsRefusedUntilTheyFallIdle() {
        try (Node node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.max-awake = 20"))) {
            node.resource("*").define(Policy.of("1/h"));
            List<CompletableFuture<Permit>> waiting = new ArrayList<>();
            while (waiting.size() < 20) {
                Resource busy = node.resource("r" + waiting.size());
                await().ignoreExceptions().until(() -> busy.sleep() != null);
                waiting.add(busy.acquireAsync(ofHours(1)).toCompletableFuture());
            }

            assertThat(Refusals.refusalOf(() -> node.resource("more").acquire(ofHours(1))))
                    .hasMessageContaining("its node has 20 in use");
            assertThat(waiting).noneMatch(CompletableFuture::isDone);
            waiting.forEach(request -> request.cancel(false));
            await().ignoreExceptions()
                    .atMost(ofSeconds(60))
                    .until(() -> node.resource("more").acquire(ofHours(1)) != null);
        }
    }

    @Test
    void childrenThatHaveBeenServedMakeRoomForOthers() {
        try (Node node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.max-awake = 20"))) {
            node.resource("bot").define(Policy.of("1000/day"));
            node.resource("chat:*").define(Policy.of("1/h").withParent("bot"));

            for (int i = 0; i < 100; i++) {
                awaitRoom(node);
                node.resource("chat:" + i).call(() -> "sent");
            }

            awaitRoom(node);
            assertThat(node.resource("bot").state().limits().get(0).remaining()).isEqualTo(900);
            assertThat(node.resource("chat:0").state().limits().get(0).remaining())
                    .isZero();
        }
    }

    /** An idle resource takes a second to leave memory, and until then it counts towards the 20. */
    private static void awaitRoom(Node node) {
        await().pollDelay(Duration.ZERO)
                .atMost(ofSeconds(60))
                .until(() -> node.telemetry().states().size() <= 15);
    }

    @Test
    void theTotalSizeOfTemplatesIsLimited() {
        Policy large = Policy.of("1/s").withPayload('"' + "x".repeat(65_000) + '"');
        try (Node node = NodeFactory.standalone(data, ConfigFactory.empty())) {
            IntStream.range(0, 123).forEach(i -> node.resource(i + ":*").define(large));

            assertThat(Refusals.reasonOf(() -> node.resource("more:*").define(large)))
                    .isEqualTo(Refusal.Reason.NO_ROOM);
            node.resource("0:*").delete();
            assertThat(node.resource("more:*").define(large)).isTrue();
        }
    }
}
