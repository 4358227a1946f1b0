package dev.pulsegate.node;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class TemplatesTest {
    @AutoClose
    private static PulsegateNode gate;

    @BeforeAll
    static void start(@TempDir Path data) {
        gate = PulsegateNode.start(data);
    }

    private static String rateOf(String name) {
        return gate.resource(name).state().policy().limits().get(0).toString();
    }

    @Test
    void anExactNameWinsAndThenTheLongestPrefix() {
        Map.of("w:*", "1/h", "w:eu:*", "2/h", "w:eu:7", "3/h", "w:eu:7x*", "4/h")
                .forEach((name, rate) -> gate.resource(name).define(Policy.of(rate)));

        assertThat(Stream.of("w:", "w:us:1", "w:eu:1", "w:eu:7", "w:eu:8", "w:eu:7xy")
                        .map(TemplatesTest::rateOf))
                .containsExactly("1/h", "1/h", "2/h", "3/h", "2/h", "4/h");
        assertThat(gate.resource("w:eu:1").state().template()).contains("w:eu:*");
        assertThatThrownBy(() -> rateOf("w")).hasMessageContaining("no resource is named");
        assertThat(gate.resources("w:", "w:*", 10))
                .extracting(ResourceState::name)
                .containsExactly("w:eu:*", "w:eu:7", "w:eu:7x*");
    }

    @Test
    void aThousandWhoWaitOnOneResourceDelayNoOther() {
        gate.resource("busy:*").define(Policy.of("1/10min"));
        List<CompletionStage<Permit>> waiting = Stream.generate(
                        () -> gate.resource("busy:0").acquireAsync(ofDays(30)))
                .limit(1000)
                .toList();

        assertThat(IntStream.range(1, 10)
                        .mapToObj(i -> gate.resource("busy:" + i).acquire(ofSeconds(30))))
                .hasSize(9);
        assertThat(waiting.stream()
                        .filter(stage -> stage.toCompletableFuture().isDone())
                        .count())
                .isLessThanOrEqualTo(1);
    }

    @Test
    void aChangeReachesEveryResourceAndItsWaitersAndKeepsSpentQuota() {
        Resource template = gate.resource("shop:*");
        template.define(Policy.of("5/h"));
        List<Resource> shops =
                IntStream.range(0, 3).mapToObj(i -> gate.resource("shop:" + i)).toList();
        shops.forEach(shop -> shop.acquire(Request.create().withCost(5)));
        CompletionStage<Permit> waiting = shops.get(0).acquireAsync(ofDays(1));
        shops.get(2).define(Policy.of("6/h"));

        assertThat(template.define(Policy.of("10/h"))).isFalse();
        waiting.toCompletableFuture().join();
        assertThat(shops)
                .extracting(shop -> shop.state().limits().get(0).remaining())
                .containsExactly(4L, 5L, 1L);
    }

    @Test
    void deletingATemplateRefusesItsWaitersAndSparesResourcesWithTheirOwnPolicy() {
        gate.resource("gone:*").define(Policy.of("1/h"));
        gate.resource("gone:own").define(Policy.of("2/h"));
        gate.resource("gone:1").acquire(ofSeconds(30));
        CompletionStage<Permit> waiting = gate.resource("gone:1").acquireAsync(ofDays(1));
        gate.resource("gone:*").delete();

        assertThatThrownBy(waiting.toCompletableFuture()::join).hasCauseInstanceOf(RefusedException.class);
        assertThat(gate.resources("gone:", "", 10))
                .extracting(ResourceState::name)
                .containsExactly("gone:own");
    }

    @Test
    void aTemplateItselfGrantsNothing() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> gate.resource("any:*").acquire(ofSeconds(1)))
                .withMessageContaining("is a template");
        assertThatIllegalArgumentException().isThrownBy(() -> gate.resource("a*b"));
    }
}
