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

    private static void disconnect(PulsarDriver driver, VirtualCaller worker) {
        driver.send(pulsar -> pulsar.withdraw(worker.id(), worker, true));
    }

    @Test
    void servesInOrderOfArrivalWithThePayloadOnEachPermit() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("20/s").withPayload("{\"key\": 7}"));
        List<VirtualCaller> workers = driver.crowd(100);
        driver.run(ofSeconds(6));

        assertThat(workers).isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        assertThat(workers)
                .allSatisfy(worker -> assertThat(worker.permit().payload()).contains("{\"key\":7}"));
    }

    @Test
    void aCostlyRequestIsServedInItsTurn() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.keepBusy(5);
        driver.run(ofSeconds(3));

        assertThat(driver.acquire(Request.create().withCost(8)).waited()).isLessThan(ofMillis(1400));
    }

    @Test
    void thoseWhoLeftDoNotHoldUpWhoeverIsBehindThem() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.attempt();
        List<VirtualCaller> gone = driver.crowd(70);
        IntStream.range(0, 30).forEach(i -> driver.ask(Request.waiting(ofMillis(200))));
        VirtualCaller live = driver.ask(Request.create());
        gone.subList(0, 35).forEach(worker -> driver.perform(new Operation.CancelRequest(worker.id())));
        gone.subList(35, 70).forEach(worker -> disconnect(driver, worker));
        driver.run(ofSeconds(2));

        assertThat(gone.get(0).refusal().reason()).isEqualTo(Reason.CANCELLED);
        assertThat(live.waited()).isLessThan(ofMillis(1100));
        assertThat(driver.grants()).hasSize(2);
    }

    @Test
    void thousandsWhoQueueAndVanishLeaveNothingBehind() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        List<VirtualCaller> crowd = driver.crowd(17_000);
        driver.run(ofMillis(500));
        assertThat(driver.stored().line()).hasSize(16_999);

        crowd.subList(1, crowd.size()).forEach(worker -> disconnect(driver, worker));
        driver.run(ofSeconds(31));

        assertThat(driver.stored().line()).isEmpty();
        assertThat(driver.state().away()).isZero();
        assertThat(driver.pulsar().nextPulse()).isEmpty();
        assertThat(driver.attempt().isGranted()).isTrue();
    }

    @Test
    void askingAgainGivesTheSamePlaceAndTheSamePermitChargedOnce() {
        PulsarDriver driver = PulsarDriver.of("1/s", "100/h");
        driver.attempt();
        VirtualCaller first = driver.ask(named("a"));
        VirtualCaller other = driver.ask(named("b"));
        VirtualCaller twin = driver.ask(named("a"));
        driver.run(ofMillis(1500));

        assertThat(other.isWaiting()).isTrue();
        assertThat(twin.permit()).isEqualTo(first.permit());
        assertThat(driver.acquire(named("a")).permit()).isEqualTo(first.permit());
        assertThat(driver.state().limits().get(1).remaining()).isEqualTo(98);
    }

    @Test
    void anIdIsForgottenWhenItsLeaseEnds() {
        PulsarDriver driver = PulsarDriver.of("100/h");
        Permit first = driver.acquire(named("a")).permit();
        driver.run(ofSeconds(31));

        assertThat(driver.acquire(named("a")).permit().grantedAt()).isAfter(first.expiresAt());
        assertThat(driver.remaining()).isEqualTo(98);
    }

    @ParameterizedTest
    @CsvSource({"29, true", "31, false"})
    void aCallerWhoWasCutOffRegainsItsPlaceWithinThirtySeconds(int seconds, boolean regains) {
        PulsarDriver driver = PulsarDriver.of("1/min");
        driver.attempt();
        VirtualCaller cutOff = driver.ask(named("a"));
        driver.ask(named("b"));
        disconnect(driver, cutOff);
        driver.run(ofSeconds(seconds));
        VirtualCaller back = driver.ask(named("a"));
        driver.run(ofSeconds(40));

        assertThat(back.isGranted()).isEqualTo(regains);
    }

    @Test
    void aPermitThatCrossesADisconnectIsHandedBackUnlessAnotherCallerHasIt() {
        PulsarDriver driver = PulsarDriver.of("10/h");
        disconnect(driver, driver.acquire(named("crossed")));
        assertThat(driver.remaining()).isEqualTo(10);

        VirtualCaller first = driver.acquire(named("shared"));
        disconnect(driver, driver.acquire(named("shared")));
        disconnect(driver, first);
        assertThat(driver.remaining()).isEqualTo(9);
    }

    @Test
    void aStalePermitIsReplacedAtTheHeadOfTheLineAndChargedOnce() {
        PulsarDriver driver = PulsarDriver.of("1/s", "100/h");
        List<Answer> answers = new ArrayList<>();
        PerformerId id = new PerformerId() {};
        Caller performer = new Caller() {
            @Override
            public PerformerId performer() {
                return id;
            }

            @Override
            public void tell(Answer answer, Duration age) {
                answers.add(answer);
            }
        };
        driver.send(pulsar -> pulsar.acquire(IncomingRequest.of(named("a")), performer));
        driver.crowd(5);
        driver.run(ofMillis(1500));
        Optional<Instant> stale = Optional.of(((Permit) answers.get(0)).grantedAt());
        driver.send(pulsar -> pulsar.acquire(new IncomingRequest(named("a"), Optional.empty(), stale), performer));
        driver.run(ofSeconds(1));

        assertThat(answers).hasSize(2).doesNotHaveDuplicates().allMatch(Permit.class::isInstance);
        assertThat(driver.state().limits().get(1).remaining()).isEqualTo(98);
    }

    @Test
    void theRequestsOfAPerformerWhoseHeartbeatsStopAreSkipped() {
        PulsarDriver driver = PulsarDriver.of("1/2s");
        driver.attempt();
        VirtualCaller silent = driver.ask(named("a"));
        driver.send(pulsar -> pulsar.onHeartbeat(silent));

        assertThat(driver.acquire(named("b")).waited()).isLessThan(ofMillis(2100));
        assertThat(silent.isWaiting()).isTrue();
    }

    @Test
    void aPerformerKeepsItsPlaceForAsLongAsAnotherPulsarOfTheNodeHearsFromIt() {
        PulsarDriver driver = PulsarDriver.of("1/h");
        driver.attempt();
        VirtualCaller busy = driver.ask(Request.waiting(ofHours(2)));
        driver.send(pulsar -> pulsar.onHeartbeat(busy));

        for (int tick = 0; tick < 100; tick++) {
            driver.run(ofMillis(250));
            driver.nodeContext().performers.onHeardFrom(busy);
        }
        assertThat(driver.state().away()).isZero();

        driver.run(ofMillis(1250));
        assertThat(driver.state().away()).isOne();
    }

    @Test
    void aWaiterTimesOutAtItsDeadlineAndIsToldWhenToReturn() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.crowd(10);
        VirtualCaller late = driver.acquire(Request.waiting(ofSeconds(3)));

        assertThat(late.refusal().reason()).isEqualTo(Reason.TIMEOUT);
        assertThat(late.refusal().retryAfter()).isPositive();
        assertThat(late.waited()).isBetween(ofSeconds(3), ofMillis(3010));
    }

    @Test
    void aFullLineRefusesNewcomersAtOnceButNotThoseWhoNeedNotWait() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("10/h").withMaxQueue(2));
        List<VirtualCaller> workers = driver.crowd(15);
        driver.run(ofMillis(100));

        assertThat(workers.subList(0, 10)).allMatch(VirtualCaller::isGranted);
        assertThat(workers.subList(10, 12)).allMatch(VirtualCaller::isWaiting);
        assertThat(workers.subList(12, 15)).allMatch(worker -> worker.refusal().reason() == Reason.QUEUE_FULL);
    }

    @Test
    void whenAHolderDiesTheNextIsServedAsItsLeaseEnds() {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of("100/s").withMaxInFlight(1).withLease(ofSeconds(5)));
        driver.attempt();

        assertThat(driver.acquire(Request.create()).waited()).isBetween(ofMillis(4990), ofMillis(5010));
    }

    @Test
    void aRenewedLeaseHoldsItsSlotUntilTheReport() {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of("100/s").withMaxInFlight(1).withLease(ofSeconds(5)));
        VirtualCaller holder = driver.attempt();
        VirtualCaller next = driver.ask(Request.create());
        driver.run(ofSeconds(4));
        driver.perform(new Operation.RenewLease(holder.id()));
        driver.run(ofSeconds(4));
        assertThat(next.isWaiting()).isTrue();

        driver.report(holder, Report.failed());
        driver.run(ofMillis(10));
        assertThat(next.isGranted()).isTrue();
        assertThat(((Result.Answered) driver.perform(new Operation.RenewLease(holder.id()))).answer())
                .isInstanceOf(Refusal.class);
    }

    @Test
    void deletingAResourceRefusesItsWaitersAndLeavesNothingStored() {
        PulsarDriver driver = PulsarDriver.of("1/min");
        driver.attempt();
        List<VirtualCaller> waiting = driver.crowd(3);
        driver.perform(new Operation.Delete());

        assertThat(waiting).allMatch(worker -> worker.refusal().reason() == Reason.UNKNOWN_RESOURCE);
        assertThat(driver.stored().snapshotEvents()).isEmpty();
        assertThat(driver.attempt().refusal().reason()).isEqualTo(Reason.UNKNOWN_RESOURCE);
    }
}
