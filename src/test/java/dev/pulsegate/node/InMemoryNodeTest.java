package dev.pulsegate.node;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Performer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Props;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Tests what is particular to {@link PulsegateNode#inMemory}. The rest is in the conformance suite. */
@Timeout(120)
class InMemoryNodeTest {
    @AutoClose
    private final PulsegateNode node = PulsegateNode.inMemory();

    private final Resource api = node.resource("api");

    @BeforeEach
    void define() {
        api.define(Policy.of("100/h"));
    }

    @Test
    void twoNodesShareNothing() {
        try (PulsegateNode other = PulsegateNode.inMemory()) {
            assertThat(other.resources("", "", 10)).isEmpty();
            other.resource("api").define(Policy.of("1/h"));
            assertThat(other.resource("api").tryAcquire()).isPresent();
        }
        assertThat(api.state().limits().get(0).remaining()).isEqualTo(100);
    }

    @Test
    void closingRefusesThoseWhoWaitAndEveryLaterCall() {
        api.sleep();
        CompletionStage<Permit> waiting = api.acquireAsync(ofHours(1));
        assertThat(node.isReady()).isTrue();

        node.close();

        assertThatThrownBy(waiting.toCompletableFuture()::join).hasCauseInstanceOf(RefusedException.class);
        assertThat(reasonOf(api::tryAcquire)).isEqualTo(Reason.UNAVAILABLE);
        assertThat(reasonOf(() -> node.resources("", "", 10))).isEqualTo(Reason.UNAVAILABLE);
        assertThat(node.throttle("login").checkAsync("k")).failsWithin(ofSeconds(30));
        assertThat(node.isReady()).isFalse();
        assertThat(node.whenClosed()).isCompleted();
        assertThatThrownBy(node::system).hasMessageContaining("closed");
    }

    @Test
    void actorsAskItsPulsarsAndOneThatDiesLeavesTheLine() {
        ActorSystem<?> system = node.system();
        TestProbe<Answer> worker = TestProbe.create(system);
        system.systemActorOf(Performer.create(node.pulsar("api")), "performer", Props.empty())
                .tell(Acquire.of(Request.create(), worker.ref()));
        worker.expectMessageClass(Permit.class, ofSeconds(30));

        api.sleep();
        node.pulsar("api").tell(Acquire.of(Request.waiting(ofHours(1)), worker.ref()));
        await().until(() -> api.state().queued() == 1);
        worker.stop();
        await().until(() -> api.state().queued() == 0);

        node.close();
        assertThat(system.whenTerminated().isCompleted()).isTrue();
    }

    @Test
    void itPublishesTheMetersOfACoordinator() {
        MeterRegistry registry = new SimpleMeterRegistry();
        new PulsegateMetrics(node).bindTo(registry);

        api.acquire(ofSeconds(30));

        assertThat(registry.counter("pulsegate.permits", "resource", "api").count())
                .isOne();
    }
}
