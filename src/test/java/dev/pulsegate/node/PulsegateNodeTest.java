package dev.pulsegate.node;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Resource;
import java.nio.file.Path;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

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
}
