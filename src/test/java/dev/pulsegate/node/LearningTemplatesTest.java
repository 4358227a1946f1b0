package dev.pulsegate.node;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.Slow;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Templates whose policy learns and has no limits, on a node that passivates and sweeps within a second. */
@Timeout(120)
@Slow
class LearningTemplatesTest {
    private static final Report STATES_A_LIMIT = Report.response(
            200,
            Map.of(
                    "RateLimit-Limit",
                    "300",
                    "RateLimit-Policy",
                    "300;w=1",
                    "RateLimit-Remaining",
                    "299",
                    "RateLimit-Reset",
                    "1"),
            "");

    @AutoClose
    private static Node node;

    @BeforeAll
    static void start(@TempDir Path data) {
        node = NodeFactory.standalone(data, ConfigFactory.parseString("pulsegate.passivate-after = 100ms"));
    }

    private static List<String> listed(String prefix) {
        return node.resources(prefix, "", 10).stream().map(ResourceState::name).toList();
    }

    @Test
    void theTemplateAndItsUnusedResourcesHaveAStateWithNoLimits() {
        node.resource("new:*").define(Policy.learning());

        assertThat(List.of(
                        node.resource("new:*").state(), node.resource("new:1").state()))
                .allSatisfy(state -> {
                    assertThat(state.policy()).isEqualTo(Policy.learning());
                    assertThat(state.limits()).isEmpty();
                    assertThat(state.ratePerSecond()).isPositive().isFinite();
                });
    }

    @Test
    void aResourceFollowsItsTemplateToNoLimitsAndBack() {
        Resource template = node.resource("turn:*");
        Resource resource = node.resource("turn:1");
        template.define(Policy.of("1/h"));
        resource.call(() -> "spends the hour's permit");

        template.define(Policy.learning());
        assertThat(resource.call(() -> "granted")).isEqualTo("granted");
        assertThat(resource.state().limits()).isEmpty();
        template.define(Policy.of("9/h"));
        assertThat(resource.state().limits()).hasSize(1);
    }

    @Test
    void aResourceKeepsWhatItLearnedThroughTheSweepsThatForgetAnother() {
        node.resource("sweep:*").define(Policy.learning());
        node.resource("sweep:known:*").define(Policy.of("5/3s"));
        Resource learner = node.resource("sweep:learner");
        learner.report(learner.acquire(ofSeconds(30)), STATES_A_LIMIT);
        node.resource("sweep:known:1").call(() -> "used");

        await().atMost(ofSeconds(60)).until(() -> !listed("sweep:").contains("sweep:known:1"));
        assertThat(learner.state().learned())
                .anySatisfy(learned -> assertThat(learned.rate()).contains(Rate.parse("300/s")));
        assertThat(node.resource("sweep:other").state().learned())
                .noneMatch(learned -> learned.from() == ResourceState.Learned.Source.STATED);
    }
}
