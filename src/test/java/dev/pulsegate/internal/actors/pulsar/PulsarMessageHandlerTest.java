package dev.pulsegate.internal.actors.pulsar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.LastKnownStates;
import dev.pulsegate.internal.actors.entity.StoreFailureLog;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.util.Optional;
import org.apache.pekko.actor.testkit.typed.javadsl.BehaviorTestKit;
import org.apache.pekko.actor.testkit.typed.javadsl.TestInbox;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.junit.jupiter.api.Test;

class PulsarMessageHandlerTest {
    private final TestInbox<EntityReply> caller = TestInbox.create();
    private final TestInbox<PerformerMessage> silentParent = TestInbox.create();

    private final BehaviorTestKit<PulsarMessage> child = BehaviorTestKit.create(Behaviors.setup(context -> {
        PulsarMessageHandler handler = new PulsarMessageHandler(
                new PulsarId("child"),
                new StoredPulsar(),
                context.getSelf(),
                new ActorWatcher(context),
                services(),
                () -> Duration.ZERO);
        return Behaviors.receiveMessage(message -> {
            handler.onMessage(message);
            handler.runDueWork();
            return Behaviors.same();
        });
    }));

    @Test
    void aReportThatIsRepeatedWhileTheParentIsSilentIsPassedOnOnce() {
        Operation sleep = new Operation.ApplyReport(
                Optional.of("call-1"), Report.sleep(Duration.ofSeconds(5)).withScope(Report.Scope.PARENT));
        child.run(new Perform(new Operation.Define(Policy.of("1/s").withParent("parent")), 1, caller.getRef()));
        silentParent.getAllReceived();

        for (int repeat = 0; repeat < 3; repeat++) {
            child.run(new Perform(sleep, 2, caller.getRef()));
        }
        assertThat(silentParent.getAllReceived()).hasSize(1);

        child.run(new Perform(sleep, 3, caller.getRef()));
        assertThat(silentParent.getAllReceived())
                .as("another number is another operation")
                .hasSize(1);
    }

    /** Only what the handler uses is set. */
    private EntityServices services() {
        VirtualClock clock = new VirtualClock(VirtualClock.START);
        NodeTelemetry telemetry = new NodeTelemetry();
        return new EntityServices(
                "node",
                clock,
                null,
                null,
                null,
                new NodeContext(clock),
                new StoreFailureLog(clock, telemetry, failure -> {}),
                telemetry,
                name -> Optional.empty(),
                null,
                new LastKnownStates(),
                null,
                null,
                silentParent.getRef());
    }
}
