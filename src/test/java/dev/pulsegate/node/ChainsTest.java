package dev.pulsegate.node;

import static dev.pulsegate.testing.Refusals.refusalOf;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Which policies with a parent or a pool a node accepts. */
@Timeout(120)
class ChainsTest {
    @AutoClose
    private static PulsegateNode gate;

    @BeforeAll
    static void start(@TempDir Path data) {
        gate = PulsegateNode.start(data);
    }

    private static void link(String child, String parent) {
        gate.resource(child).define(Policy.ofParent(parent));
    }

    @Test
    void aFifthLevelIsRefusedWhereverItIsAdded() {
        link("l1", "l2");
        link("l2", "l3");
        link("l3", "l4");

        assertThat(refusalOf(() -> link("l0", "l1"))).hasMessageContaining("l0 -> l1 -> l2 -> l3 -> l4 has 5 levels");
        assertThat(refusalOf(() -> link("l4", "l5"))).hasMessageContaining("l1 -> l2 -> l3 -> l4 -> l5 has 5 levels");
        assertThat(refusalOf(() -> link("any:*", "l1"))).hasMessageContaining("any:* -> l1 -> l2 -> l3 -> l4");
    }

    @Test
    void aLinkThatIsGoneNoLongerCounts() {
        link("m1", "m2");
        gate.resource("m1").define(Policy.of("1/s"));
        link("m2", "m1");
        gate.resource("m2").delete();
        link("m1", "m2");
        link("m1", "m3");
        link("m2", "m1");

        assertThat(gate.resource("m2").state().policy().parent()).contains("m1");
    }

    @Test
    void ofTwoChangesThatRaceToACycleExactlyOneIsRefused() throws InterruptedException {
        ExecutorService threads = Executors.newFixedThreadPool(2);
        try {
            for (int i = 0; i < 20; i++) {
                String a = "race-a" + i;
                String b = "race-b" + i;
                List<Future<Throwable>> outcomes = threads.invokeAll(
                        List.of(() -> catchThrowable(() -> link(a, b)), () -> catchThrowable(() -> link(b, a))));

                assertThat(outcomes)
                        .map(Future::get)
                        .filteredOn(Objects::nonNull)
                        .singleElement(InstanceOfAssertFactories.THROWABLE)
                        .hasMessageContaining("is a cycle");
            }
        } finally {
            threads.shutdown();
        }
    }

    @Test
    void aTemplateCanHaveAParentThatItWouldMatchOnceThatParentIsDefined() {
        assertThat(refusalOf(() -> link("bot*", "bot"))).hasMessageContaining("bot* -> bot -> bot is a cycle");
        gate.resource("bot").define(Policy.of("9/s"));
        link("bot*", "bot");
        gate.resource("bot-1").acquire(ofSeconds(30));

        gate.resource("bot").delete();

        assertThat(refusalOf(() -> gate.resource("bot-1").acquire(ofSeconds(30))))
                .hasMessageContaining("bot-1 -> bot -> bot is a cycle");
    }

    @Test
    void onlyATemplateMayHaveAPlaceholder() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> link("plain", "org:{1}"))
                .withMessageContaining("only a template can fill");
    }

    @Test
    void linksAndPermitsOutliveARestart(@TempDir Path data) {
        Permit permit;
        try (PulsegateNode first = PulsegateNode.start(data)) {
            first.resource("parent").define(Policy.of("100/h").withMaxInFlight(1));
            first.resource("child").define(Policy.ofParent("parent"));
            permit = first.resource("child").acquire(ofSeconds(30));
        }

        try (PulsegateNode second = PulsegateNode.start(data)) {
            Resource parent = second.resource("parent");
            assertThat(refusalOf(() -> parent.define(Policy.ofParent("child")))).hasMessageContaining("is a cycle");
            assertThat(parent.state().inFlight()).isOne();

            second.resource("child").report(permit, Report.ok().withCost(40));

            assertThat(parent.state().inFlight()).isZero();
            assertThat(parent.state().limits().get(0).remaining()).isEqualTo(60);
        }
    }
}
