package dev.pulsegate.internal.actors.performer;

import static dev.pulsegate.internal.actors.performer.HeartbeatBudget.PER_TICK;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Heartbeat;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.pekko.actor.testkit.typed.javadsl.TestInbox;
import org.junit.jupiter.api.Test;

class HeartbeatBudgetTest {
    private final Map<EntityId, Heartbeat> heartbeats = new HashMap<>();
    private final PermitTracker tracker = new PermitTracker(
            (entity, message) -> {
                if (message instanceof Heartbeat heartbeat) {
                    heartbeats.put(entity, heartbeat);
                }
            },
            TestInbox.<EntityReply>create().getRef());

    @Test
    void withinTheBudgetEveryPulsarGetsAHeartbeatAtEachTick() {
        List<EntityId> pulsars = waitAtPulsars(PER_TICK);

        assertThat(tick()).containsOnlyKeys(pulsars);
        assertThat(tick()).containsOnlyKeys(pulsars);
    }

    @Test
    void beyondTheBudgetThePulsarsTakeTurns() {
        List<EntityId> pulsars = waitAtPulsars(2 * PER_TICK);

        assertThat(tick()).containsOnlyKeys(pulsars.subList(0, PER_TICK));
        assertThat(tick()).containsOnlyKeys(pulsars.subList(PER_TICK, 2 * PER_TICK));
        assertThat(tick()).containsOnlyKeys(pulsars.subList(0, PER_TICK));
    }

    @Test
    void aLongLineDoesNotWaitForItsTurn() {
        waitAtPulsars(2 * PER_TICK);
        EntityId crowded = new PulsarId("crowded");
        IntStream.range(0, PermitTracker.LONG_LINE).forEach(i -> waitAt(crowded));

        assertThat(tick()).containsKey(crowded);
        assertThat(tick()).containsKey(crowded);
    }

    @Test
    void aRequestLostAtOnePulsarIsLookedForAtAll() {
        List<EntityId> pulsars = waitAtPulsars(3 * PER_TICK);

        Heartbeat first = tick().get(pulsars.get(0));
        tracker.onHeartbeatReply(new EntityReply.HeartbeatReply(first.number(), 0));

        assertThat(tick()).containsOnlyKeys(pulsars);
        assertThat(tick()).hasSize(PER_TICK);
    }

    @Test
    void continuingLossesLiftTheLimitOnceInFiveSeconds() {
        HeartbeatBudget budget = new HeartbeatBudget(0);

        IntStream unlimited = IntStream.range(0, 12).filter(second -> {
            budget.onLoss(ofSeconds(second).toNanos());
            return budget.takeForTick() > PER_TICK;
        });

        assertThat(unlimited).containsExactly(0, 5, 10);
    }

    private List<EntityId> waitAtPulsars(int count) {
        List<EntityId> pulsars = IntStream.range(0, count)
                .<EntityId>mapToObj(i -> new PulsarId("customer:" + i))
                .toList();
        pulsars.forEach(this::waitAt);
        return pulsars;
    }

    private void waitAt(EntityId pulsar) {
        tracker.begin(new PendingPermit((PulsarId) pulsar, Request.waiting(ofHours(1)), (pending, answer) -> {}));
    }

    private Map<EntityId, Heartbeat> tick() {
        heartbeats.clear();
        tracker.onTick(System.nanoTime());
        return heartbeats;
    }
}
