package dev.pulsegate.node;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Slow;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
@Slow
class OverloadTest {
    @Test
    void whileTheStoreHangsWhatDoesNotFitIsShedAtOnceAndTheRestIsServedLater(@TempDir Path data) {
        try (Node node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.max-pending = 10"))) {
            Resource resource = node.resource("api");
            Throttle throttle = node.throttle("api");
            resource.define(Policy.of("50/day"));
            throttle.define(ThrottlePolicy.of("50/day").withDurable(true));
            Jdbc.run(Jdbc.h2(data), "ALTER TABLE \"pulsegate_journal\" RENAME TO \"away\"");
            List<CompletableFuture<Permit>> permits = Stream.generate(
                            () -> resource.acquireAsync(ofMinutes(1)).toCompletableFuture())
                    .limit(10)
                    .toList();
            await().atMost(ofSeconds(30))
                    .untilAsserted(() -> assertThatThrownBy(() -> resource.acquire(Duration.ZERO))
                            .hasMessage(PerformerActor.OVERLOADED));

            List<CompletableFuture<Verdict>> verdicts = Stream.generate(
                            () -> throttle.checkAsync("a").toCompletableFuture())
                    .limit(10)
                    .toList();

            assertThatThrownBy(() -> throttle.check("b")).hasMessage(PerformerActor.OVERLOADED);

            Jdbc.run(Jdbc.h2(data), "ALTER TABLE \"away\" RENAME TO \"pulsegate_journal\"");
            assertThat(permits).map(CompletableFuture::join).doesNotHaveDuplicates();
            assertThat(verdicts)
                    .map(verdict -> verdict.join().remaining())
                    .startsWith(49L)
                    .endsWith(40L);
        }
    }
}
