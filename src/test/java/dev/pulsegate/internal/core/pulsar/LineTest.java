package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LineTest {
    private static Request named(String id) {
        return Request.waiting(ofHours(1)).withId(id);
    }

    private static void disconnect(PulsarDriver rig, VirtualCaller worker) {
        rig.send(pulsar -> pulsar.withdraw(worker.id(), worker, true));
    }

    @Test
    void servesInOrderOfArrivalWithThePayloadOnEachPermit() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("20/s").withPayload("{\"key\": 7}"));
        List<VirtualCaller> workers = rig.crowd(100);
        rig.run(ofSeconds(6));

        assertThat(workers).isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        assertThat(workers)
                .allSatisfy(worker -> assertThat(worker.permit().payload()).contains("{\"key\":7}"));
    }

    @Test
    void aCostlyRequestIsServedInItsTurn() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.keepBusy(5);
        rig.run(ofSeconds(3));

        assertThat(rig.acquire(Request.create().withCost(8)).waited()).isLessThan(ofMillis(1400));
    }

    @Test
    void thoseWhoLeftDoNotHoldUpWhoeverIsBehindThem() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.attempt();
        List<VirtualCaller> gone = rig.crowd(70);
        IntStream.range(0, 30).forEach(i -> rig.ask(Request.waiting(ofMillis(200))));
        VirtualCaller live = rig.ask(Request.create());
        gone.subList(0, 35).forEach(worker -> rig.perform(new Operation.CancelRequest(worker.id())));
        gone.subList(35, 70).forEach(worker -> disconnect(rig, worker));
        rig.run(ofSeconds(2));

        assertThat(gone.get(0).refusal().reason()).isEqualTo(Reason.CANCELLED);
        assertThat(live.waited()).isLessThan(ofMillis(1100));
        assertThat(rig.grants()).hasSize(2);
    }

    @Test
    void thousandsWhoQueueAndVanishLeaveNothingBehind() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        List<VirtualCaller> crowd = rig.crowd(17_000);
        rig.run(ofMillis(500));
        assertThat(rig.stored().line()).hasSize(16_999);

        crowd.subList(1, crowd.size()).forEach(worker -> disconnect(rig, worker));
        rig.run(ofSeconds(31));

        assertThat(rig.stored().line()).isEmpty();
        assertThat(rig.state().away()).isZero();
        assertThat(rig.pulsar().nextPulse()).isEmpty();
        assertThat(rig.attempt().isGranted()).isTrue();
    }

    @Test
    void askingAgainGivesTheSamePlaceAndTheSamePermitChargedOnce() {
        PulsarDriver rig = PulsarDriver.of("1/s", "100/h");
        rig.attempt();
        VirtualCaller first = rig.ask(named("a"));
        VirtualCaller other = rig.ask(named("b"));
        VirtualCaller twin = rig.ask(named("a"));
        rig.run(ofMillis(1500));

        assertThat(other.isWaiting()).isTrue();
        assertThat(twin.permit()).isEqualTo(first.permit());
        assertThat(rig.acquire(named("a")).permit()).isEqualTo(first.permit());
        assertThat(rig.state().limits().get(1).remaining()).isEqualTo(98);
    }

    @Test
    void anIdIsForgottenWhenItsLeaseEnds() {
        PulsarDriver rig = PulsarDriver.of("100/h");
        Permit first = rig.acquire(named("a")).permit();
        rig.run(ofSeconds(31));

        assertThat(rig.acquire(named("a")).permit().grantedAt()).isAfter(first.expiresAt());
        assertThat(rig.remaining()).isEqualTo(98);
    }

    @ParameterizedTest
    @CsvSource({"29, true", "31, false"})
    void aCallerWhoWasCutOffRegainsItsPlaceWithinThirtySeconds(int seconds, boolean regains) {
        PulsarDriver rig = PulsarDriver.of("1/min");
        rig.attempt();
        VirtualCaller cutOff = rig.ask(named("a"));
        rig.ask(named("b"));
        disconnect(rig, cutOff);
        rig.run(ofSeconds(seconds));
        VirtualCaller back = rig.ask(named("a"));
        rig.run(ofSeconds(40));

        assertThat(back.isGranted()).isEqualTo(regains);
    }

    @Test
    void aPermitThatCrossesADisconnectIsHandedBackUnlessAnotherCallerHasIt() {
        PulsarDriver rig = PulsarDriver.of("10/h");
        disconnect(rig, rig.acquire(named("crossed")));
        assertThat(rig.remaining()).isEqualTo(10);

        VirtualCaller first = rig.acquire(named("shared"));
        disconnect(rig, rig.acquire(named("shared")));
        disconnect(rig, first);
        assertThat(rig.remaining()).isEqualTo(9);
    }

    @Test
    void aStalePermitIsReplacedAtTheHeadOfTheLineAndChargedOnce() {
        PulsarDriver rig = PulsarDriver.of("1/s", "100/h");
        List<Answer> answers = new ArrayList<>();
        Caller performer = new Caller() {
            @Override
            public Object performer() {
                return this;
            }

            @Override
            public void tell(Answer answer, Duration age) {
                answers.add(answer);
            }
        };
        rig.send(pulsar -> pulsar.acquire(IncomingRequest.of(named("a")), performer));
        rig.crowd(5);
        rig.run(ofMillis(1500));
        Optional<Instant> stale = Optional.of(((Permit) answers.get(0)).grantedAt());
        rig.send(pulsar -> pulsar.acquire(new IncomingRequest(named("a"), Optional.empty(), stale), performer));
        rig.run(ofSeconds(1));

        assertThat(answers).hasSize(2).doesNotHaveDuplicates().allMatch(Permit.class::isInstance);
        assertThat(rig.state().limits().get(1).remaining()).isEqualTo(98);
    }

    @Test
    void theRequestsOfAPerformerThatFallsSilentAreSteppedOver() {
        PulsarDriver rig = PulsarDriver.of("1/2s");
        rig.attempt();
        VirtualCaller silent = rig.ask(named("a"));
        rig.send(pulsar -> pulsar.heardFrom(silent));

        assertThat(rig.acquire(named("b")).waited()).isLessThan(ofMillis(2100));
        assertThat(silent.isWaiting()).isTrue();
    }

    @Test
    void aWaiterTimesOutAtItsDeadlineAndIsToldWhenToReturn() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.crowd(10);
        VirtualCaller late = rig.acquire(Request.waiting(ofSeconds(3)));

        assertThat(late.refusal().reason()).isEqualTo(Reason.TIMEOUT);
        assertThat(late.refusal().retryAfter()).isPositive();
        assertThat(late.waited()).isBetween(ofSeconds(3), ofMillis(3010));
    }

    @Test
    void aFullLineRefusesNewcomersAtOnceButNotThoseWhoNeedNotWait() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("10/h").withMaxQueue(2));
        List<VirtualCaller> workers = rig.crowd(15);
        rig.run(ofMillis(100));

        assertThat(workers.subList(0, 10)).allMatch(VirtualCaller::isGranted);
        assertThat(workers.subList(10, 12)).allMatch(VirtualCaller::isWaiting);
        assertThat(workers.subList(12, 15)).allMatch(worker -> worker.refusal().reason() == Reason.QUEUE_FULL);
    }

    @Test
    void whenAHolderDiesTheNextIsServedAsItsLeaseEnds() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100/s").withMaxInFlight(1).withLease(ofSeconds(5)));
        rig.attempt();

        assertThat(rig.acquire(Request.create()).waited()).isBetween(ofMillis(4990), ofMillis(5010));
    }

    @Test
    void aRenewedLeaseHoldsItsSlotUntilTheReport() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100/s").withMaxInFlight(1).withLease(ofSeconds(5)));
        VirtualCaller holder = rig.attempt();
        VirtualCaller next = rig.ask(Request.create());
        rig.run(ofSeconds(4));
        rig.perform(new Operation.RenewLease(holder.id()));
        rig.run(ofSeconds(4));
        assertThat(next.isWaiting()).isTrue();

        rig.report(holder, Report.failed());
        rig.run(ofMillis(10));
        assertThat(next.isGranted()).isTrue();
        assertThat(((Result.Answered) rig.perform(new Operation.RenewLease(holder.id()))).answer())
                .isInstanceOf(Refusal.class);
    }

    @Test
    void deletingAResourceRefusesItsWaitersAndLeavesNothingStored() {
        PulsarDriver rig = PulsarDriver.of("1/min");
        rig.attempt();
        List<VirtualCaller> waiting = rig.crowd(3);
        rig.perform(new Operation.Delete());

        assertThat(waiting).allMatch(worker -> worker.refusal().reason() == Reason.UNKNOWN_RESOURCE);
        assertThat(rig.stored().condensed()).isEmpty();
        assertThat(rig.attempt().refusal().reason()).isEqualTo(Reason.UNKNOWN_RESOURCE);
    }
}
