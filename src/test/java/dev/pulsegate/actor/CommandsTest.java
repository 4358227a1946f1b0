package dev.pulsegate.actor;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.node.PulsegateNode;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.RecipientRef;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The public messages, sent to a real Pulsar. */
@Timeout(120)
class CommandsTest {
    private static final Duration TIMEOUT = ofSeconds(30);

    private static PulsegateNode node;

    private final TestProbe<Answer> worker = TestProbe.create(node.system());

    @BeforeAll
    static void start(@TempDir Path data) {
        node = PulsegateNode.start(data);
    }

    @AfterAll
    static void stop() {
        node.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"direct", "through-a-performer"})
    void anActorAcquiresRenewsCancelsAndReports(String name) {
        Resource resource = node.resource(name);
        resource.define(Policy.of("100/h"));
        RecipientRef<Command> pulsar = name.equals("direct")
                ? node.pulsar(name)
                : node.system().systemActorOf(Performer.create(node.pulsar(name)), name, Props.empty());

        Acquire acquire = Acquire.of(Request.create(), worker.ref());
        pulsar.tell(acquire);
        Permit permit = worker.expectMessageClass(Permit.class, TIMEOUT);
        assertThat(permit.id()).isEqualTo(acquire.id());
        pulsar.tell(Renew.of(permit.id(), worker.ref()));
        assertThat(worker.expectMessageClass(Permit.class, TIMEOUT).expiresAt()).isAfter(permit.expiresAt());

        pulsar.tell(Inform.of(permit.id(), Report.sleep(ofHours(1))));
        pulsar.tell(Acquire.of(Request.waiting(ofHours(2)).withId("patient"), worker.ref()));
        pulsar.tell(Cancel.of("patient"));
        assertThat(worker.expectMessageClass(Refusal.class, TIMEOUT).reason()).isEqualTo(Refusal.Reason.CANCELLED);
        assertThat(resource.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void anActorGetsAPoolsPermitAndItsReportReachesTheMember() {
        Resource key = node.resource("key");
        key.define(Policy.of("100/h"));
        node.resource("keys").define(Policy.ofPool(List.of("key")));

        node.pulsar("keys").tell(Acquire.of(Request.create(), worker.ref()));
        Permit permit = worker.expectMessageClass(Permit.class, TIMEOUT);
        node.pulsar("keys").tell(Inform.of(permit.id(), Report.sleep(ofHours(1))));

        assertThat(permit.member()).contains("key");
        await().until(() -> key.state().mode() == ResourceState.Mode.SLEEPING);
    }

    @Test
    void anActorThatDiesInLineUsesUpNoPermit() {
        Resource resource = node.resource("mortal");
        resource.define(Policy.of("100/h"));
        resource.sleep();
        node.pulsar("mortal").tell(Acquire.of(Request.waiting(ofHours(1)), worker.ref()));
        await().until(() -> resource.state().queued() == 1);
        worker.stop();
        await().until(() -> resource.state().queued() == 0);

        assertThat(resource.wake().limits().get(0).remaining()).isEqualTo(100);
    }

    @Test
    void anOperationThatIsSentAgainIsDoneOnceHoweverManyAreOutstanding() {
        Resource resource = node.resource("repeated");
        resource.define(Policy.of("1000/h"));
        TestProbe<EntityReply> performer = TestProbe.create(node.system());
        EntityRef<PulsarMessage> pulsar =
                ClusterSharding.get(node.system()).entityRefFor(ShardedEntities.TYPE_KEY, "repeated");
        Operation spend =
                new Operation.ApplyReport(Optional.empty(), Report.ok().withCost(1));
        IntStream.range(0, 400)
                .forEach(i -> pulsar.tell(new PerformerRequest.Perform(spend, i % 200, performer.ref())));
        for (int replies = 0; replies < 400; ) {
            replies += performer.receiveMessage(TIMEOUT) instanceof EntityReply.ReplyBundle together
                    ? together.messages().size()
                    : 1;
        }

        assertThat(resource.state().limits().get(0).remaining()).isEqualTo(800);
    }
}
