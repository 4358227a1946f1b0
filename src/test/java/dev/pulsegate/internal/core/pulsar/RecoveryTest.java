package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RecoveryTest {
    private static Request named(String id) {
        return Request.waiting(ofDays(1)).withId(id);
    }

    @Test
    void theRateAfterACrashIsTheRateBeforeItAndTheOrderIsKept() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        IntStream.range(0, 1000).forEach(i -> rig.ask(named("w" + i)));
        rig.run(ofMillis(3500));
        rig.crash(ofMillis(50));

        List<VirtualCaller> again = new ArrayList<>();
        IntStream.range(4, 1000).map(i -> 1003 - i).forEach(i -> again.add(0, rig.ask(named("w" + i))));
        rig.run(ofSeconds(1100));

        assertThat(again)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        assertThat(GrantTimes.mostInAny(ofSeconds(1), rig.grants())).isEqualTo(1);
    }

    @Test
    void thoseWhoDoNotReturnAfterARestartAreSteppedOverWithinASecond() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.crowd(100);
        rig.run(ofSeconds(2));
        rig.crash(ofSeconds(5));

        assertThat(rig.acquire(Request.create()).waited()).isLessThan(ofMillis(1100));
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void aCrashCostsAtMostAHundredthOfAQuotaAndMintsNothing(Limit.Window window) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("10000/week"), window)));
        IntStream.range(0, 350).forEach(i -> rig.attempt());
        rig.crash(ofSeconds(1));

        assertThat(rig.remaining()).isBetween(10_000L - 350 - 100, 10_000L - 350);
    }

    @Test
    void aPermitOfASmallQuotaIsStoredBeforeItLeaves() {
        PulsarDriver rig = PulsarDriver.of("5/day");
        Permit permit = rig.acquire(named("a")).permit();
        rig.crash(ofSeconds(1));

        assertThat(rig.acquire(named("a")).permit()).isEqualTo(permit);
        assertThat(rig.remaining()).isEqualTo(4);
    }

    @Test
    void grantsFromMemoryAreStoredWithinAQuarterOfASecondAndThenCostNothingExtra() {
        PulsarDriver rig = PulsarDriver.of("10000/day");
        rig.attempt();
        Permit permit = rig.acquire(named("a")).permit();
        rig.run(ofMillis(250));
        assertThat(rig.stored().leases()).hasSize(2);
        rig.run(ofMillis(250));
        rig.crash(ofSeconds(1));

        assertThat(rig.acquire(named("a")).permit()).isEqualTo(permit);
        assertThat(rig.remaining()).isEqualTo(9998);
    }

    @Test
    void aSuccessorWaitsOutTheAllowanceEvenIfItCrashesToo() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("1000/s").withBurst(100_000)));
        rig.attempt();
        long granted = rig.clock.elapsed();
        rig.crash(ofMillis(10));
        rig.define(rig.state().policy());
        rig.crash(ofMillis(10));

        assertThat(rig.acquire(Request.create()).answeredAt() - granted)
                .isGreaterThan(ofMillis(745).toNanos());
    }

    @Test
    void permitsThatLeftJustBeforeACrashAreStillInFlight() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100/s").withMaxInFlight(3).withLease(ofSeconds(10)));
        rig.crowd(3);
        rig.run(ofMillis(50));
        rig.crash(ofSeconds(1));

        assertThat(rig.acquire(Request.create()).waited()).isBetween(ofSeconds(9), ofSeconds(10));
    }

    /** Release 0.1.0 left such allowances, and nothing says who holds their permits. */
    @Test
    void aSpareAllowanceUnderMaxInFlightFillsTheSlotsForSecondsAndNotForALease() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        rig.attempt();
        Policy limited = Policy.of("100/s").withMaxInFlight(3).withLease(ofMinutes(10));
        StoredPulsar stored = rig.stored().apply(new PulsarEvent.Defined(limited, Optional.empty()));
        Pulsar successor = new Pulsar("api", "here:1", stored, rig.clock);
        List<Integer> inFlight = new ArrayList<>();

        for (int i = 0; i < 2; i++) {
            rig.freeze(ofSeconds(3));
            successor.perform(
                    new Operation.GetState(),
                    result -> inFlight.add(((Result.Described) result).state().inFlight()));
        }

        assertThat(inFlight).containsExactly(1 + 3, 1);
    }

    @Test
    void aSleepAndASlowDownOutliveACrash() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        rig.report(rig.attempt(), Report.slowDown().withReason("busy"));
        rig.crash(ofMinutes(1));
        assertThat(rig.state().mode()).isEqualTo(ResourceState.Mode.SLOW_DOWN);

        rig.perform(new Operation.ApplyReport(
                Optional.empty(), Report.sleep(ofHours(1)).withMessage("come back later")));
        ResourceState before = rig.state();
        rig.crash(ofMinutes(1));
        assertThat(rig.state().sleepingUntil()).isEqualTo(before.sleepingUntil());
        assertThat(rig.state().message()).contains("come back later");
        assertThat(rig.acquire(Request.waiting(ofHours(1))).waited()).isCloseTo(ofMinutes(59), ofSeconds(1));
    }

    @Test
    void anExhaustedResourceDoesNotComeBackFullFromPassivationWhateverTheWallClockDid() {
        PulsarDriver rig = PulsarDriver.of("3/h");
        IntStream.range(0, 3).forEach(i -> rig.attempt());
        rig.run(ofSeconds(1));
        rig.clock.stepWall(ofDays(1));
        rig.passivate();
        rig.clock.stepWall(ofDays(1));

        assertThat(rig.remaining()).isZero();
    }

    @Test
    void anOrderlyStopLeavesNothingToWaitOut() {
        PulsarDriver rig = PulsarDriver.of("10000/day");
        rig.attempt();
        rig.passivate();

        assertThat(rig.attempt().isGranted()).isTrue();
        assertThat(rig.remaining()).isEqualTo(9998);
    }

    @Test
    void nothingLeavesAfterASlowWriteAndNothingThatTimedOutMeanwhileIsServedLater() {
        PulsarDriver rig = PulsarDriver.of("10/day");
        rig.writesTake(() -> ofSeconds(10).toNanos());
        VirtualCaller hasty = rig.ask(Request.waiting(ofSeconds(2)));
        VirtualCaller patient = rig.ask(named("patient"));
        rig.writesTake(() -> ofMillis(2).toNanos());
        rig.run(ofSeconds(11));

        assertThat(hasty.refusal().reason()).isEqualTo(Refusal.Reason.UNAVAILABLE);
        assertThat(patient.isGranted()).isTrue();
        assertThat(rig.remaining()).isEqualTo(9);
    }

    @Test
    void requestsMadeWhileThereWasNoOwnerAreServedInTheOrderInWhichTheyWereMade() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.attempt();
        rig.ask(named("stored"));
        rig.run(ofMillis(500));
        rig.crash(ofSeconds(8));
        List<String> served = new ArrayList<>();
        for (String id : List.of("2", "6", "4")) {
            IncomingRequest asking = new IncomingRequest(
                    named(id), Optional.of(rig.clock.now().wall().minusSeconds(Long.parseLong(id))), Optional.empty());
            VirtualCaller worker = new VirtualCaller(asking.request(), rig.clock, answered -> served.add(id));
            rig.send(pulsar -> pulsar.acquire(asking, worker));
        }
        rig.ask(named("stored"), answered -> served.add("stored"));
        rig.run(ofSeconds(5));

        assertThat(served).containsExactly("stored", "6", "4", "2");
    }

    @Test
    void requestsThatJustMissedTheLastWriteKeepTheirOrderWhicheverArrivesFirst() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.attempt();
        rig.ask(named("stored"));
        Instant made = rig.clock.now().wall();
        rig.run(ofMillis(300));
        rig.crash(ofSeconds(1));

        List<String> served = new ArrayList<>();
        for (String id : List.of("52", "1")) {
            IncomingRequest asking =
                    new IncomingRequest(named(id), Optional.of(made.plusMillis(Long.parseLong(id))), Optional.empty());
            rig.send(pulsar ->
                    pulsar.acquire(asking, new VirtualCaller(asking.request(), rig.clock, answered -> served.add(id))));
        }
        rig.ask(named("stored"), answered -> served.add("stored"));
        rig.run(ofSeconds(5));

        assertThat(served).containsExactly("stored", "1", "52");
    }

    @Test
    void oneOfThemWhosePerformerFindsTheNewOwnerLateStillGoesBeforeThoseMadeSince() {
        PulsarDriver rig = PulsarDriver.of("1/10s");
        rig.attempt();
        IncomingRequest early =
                new IncomingRequest(named("early"), Optional.of(rig.clock.now().wall()), Optional.empty());
        rig.crash(ofSeconds(2));
        rig.run(ofSeconds(3));
        List<String> served = new ArrayList<>();
        rig.ask(named("later"), answered -> served.add("later"));
        VirtualCaller worker = new VirtualCaller(early.request(), rig.clock, answered -> served.add("early"));
        rig.send(pulsar -> pulsar.acquire(early, worker));
        rig.run(ofSeconds(25));

        assertThat(served).containsExactly("early", "later");
    }

    @Test
    void atAHighRateOnlyPermitsThatAreStillOutAreStored() {
        PulsarDriver rig = PulsarDriver.of("1000000/s");
        rig.acquire(Request.create().withId("out"));
        for (int i = 0; i < 30_000; i++) {
            rig.report(rig.acquire(Request.create()), Report.ok());
        }
        rig.run(ofSeconds(1));

        assertThat(rig.stored().leases())
                .hasSizeLessThan(1000)
                .anyMatch(lease -> lease.id().equals("out"));
    }
}
