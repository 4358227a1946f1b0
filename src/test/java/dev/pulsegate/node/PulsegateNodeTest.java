package dev.pulsegate.node;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Resource;
import dev.pulsegate.testing.TestPorts;
import java.nio.file.Path;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests what is particular to a node with a data folder. The rest is in the conformance suite. */
@Timeout(120)
class PulsegateNodeTest {
    @Test
    void aFolderIsOneNodesUntilItClosesAndTheNextCarriesOnExactly(@TempDir Path folder) {
        Resource quota;
        CompletionStage<Permit> waiting;
        try (Pulsegate first = PulsegateNode.start(folder)) {
            quota = first.resource("quota");
            quota.define(Policy.of("10000/day").withMaxInFlight(3));
            IntStream.range(0, 3).forEach(i -> quota.acquire(ofSeconds(60)));
            assertThatThrownBy(() -> PulsegateNode.start(folder)).hasMessageContaining("is locked");
            assertThat(quota.state().inFlight()).isEqualTo(3);
            waiting = quota.acquireAsync(ofHours(1));
        }
        assertThatThrownBy(waiting.toCompletableFuture()::join).hasCauseInstanceOf(RefusedException.class);
        assertThat(reasonOf(() -> quota.acquire(ofHours(1)))).isEqualTo(Reason.UNAVAILABLE);
        assertThat(reasonOf(quota::state)).isEqualTo(Reason.UNAVAILABLE);

        try (Pulsegate second = PulsegateNode.start(folder)) {
            assertThat(second.resources("", "", 10))
                    .singleElement()
                    .satisfies(state ->
                            assertThat(state.limits().get(0).remaining()).isEqualTo(9997));
        }
    }

    @Test
    void settingsOverrideTheDefaultsAlsoWhenTheyCameWithAllOfThem(@TempDir Path folder) {
        int port = TestPorts.reserve();
        Config settings = ConfigFactory.parseString(
                        "pulsegate.cluster.port = " + port + ", pekko.jvm-shutdown-hooks = on")
                .withFallback(ConfigFactory.load());
        PulsegateNode node = PulsegateNode.start(folder.resolve("first"), settings);
        try (node) {
            assertThat(node.system().address().getPort()).contains(port);
            assertThat(node.system().settings().config().getBoolean("pekko.jvm-shutdown-hooks"))
                    .isFalse();
            assertThat(node.system().settings().config().getBoolean("pekko.jvm-exit-on-fatal-error"))
                    .isFalse();
            assertThat(node.isReady()).isTrue();
            assertThatThrownBy(() -> PulsegateNode.start(folder.resolve("second"), settings))
                    .hasMessageContainingAll("pulsegate.cluster.port", String.valueOf(port));
        }
        assertThat(node.isReady()).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            passivate-after = soon    | pulsegate.passivate-after: "soon" must be a duration
            clock-error = -1s         | pulsegate.clock-error: "-1s" must be at least
            max-awake = 3             | pulsegate.max-awake: 3 must be from 10
            max-pending = many        | pulsegate.max-pending: "many" must be a whole number
            key-memory = big          | pulsegate.key-memory: "big" must be a size
            metrics.names = -1        | pulsegate.metrics.names: -1 must be from 0
            max-awake = 3, pulsegate.max-awake = ${?NOT_SET} | pulsegate.max-awake: 3 must be from 10
            cluster.port = 70000      | pulsegate.cluster.port: 70000 must be from 0 to 65535
            cluster.bind-port = 70000 | pulsegate.cluster.bind-port: 70000 must be from 0 to 65535
            cluster.patience = 0s     | pulsegate.cluster.patience: "0s" must be at least
            cluster.host = ${NO_HOST} | NO_HOST
            """)
    void aBadSettingIsNamedBeforeAnythingStarts(String setting, String error, @TempDir Path folder) {
        Config settings = ConfigFactory.parseString("pulsegate." + setting);

        assertThatIllegalArgumentException()
                .isThrownBy(() -> PulsegateNode.start(folder, settings))
                .withMessageContaining(error);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> PulsegateNode.join(settings, "127.0.0.1:" + TestPorts.reserve()))
                .withMessageContaining(error);
        assertThat(folder).isEmptyDirectory();
    }
}
