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
        PulsarDriver driver = PulsarDriver.of("1/s");
        IntStream.range(0, 1000).forEach(i -> driver.ask(named("w" + i)));
        driver.run(ofMillis(3500));
        driver.crash(ofMillis(50));

        List<VirtualCaller> again = new ArrayList<>();
        IntStream.range(4, 1000).map(i -> 1003 - i).forEach(i -> again.add(0, driver.ask(named("w" + i))));
        driver.run(ofSeconds(1100));

        assertThat(again)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(1);
    }

    @Test
    void thoseWhoDoNotReturnAfterARestartAreSkippedWithinASecond() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.crowd(100);
        driver.run(ofSeconds(2));
        driver.crash(ofSeconds(5));

        assertThat(driver.acquire(Request.create()).waited()).isLessThan(ofMillis(1100));
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void aCrashCostsAtMostAHundredthOfAQuotaAndMintsNothing(Limit.Window window) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("10000/week"), window)));
        IntStream.range(0, 350).forEach(i -> driver.attempt());
        driver.crash(ofSeconds(1));

        assertThat(driver.remaining()).isBetween(10_000L - 350 - 100, 10_000L - 350);
    }

    @Test
    void aPermitOfASmallQuotaIsStoredBeforeItLeaves() {
        PulsarDriver driver = PulsarDriver.of("5/day");
        Permit permit = driver.acquire(named("a")).permit();
        driver.crash(ofSeconds(1));

        assertThat(driver.acquire(named("a")).permit()).isEqualTo(permit);
        assertThat(driver.remaining()).isEqualTo(4);
    }

    @Test
    void grantsFromMemoryAreStoredWithinAQuarterOfASecondAndThenCostNothingExtra() {
        PulsarDriver driver = PulsarDriver.of("10000/day");
        driver.attempt();
        Permit permit = driver.acquire(named("a")).permit();
        driver.run(ofMillis(250));
        assertThat(driver.stored().leases()).hasSize(2);
        driver.run(ofMillis(250));
        driver.crash(ofSeconds(1));

        assertThat(driver.acquire(named("a")).permit()).isEqualTo(permit);
        assertThat(driver.remaining()).isEqualTo(9998);
    }

    @Test
    void aSuccessorWaitsOutTheAllowanceEvenIfItCrashesToo() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.bucket("1000/s").withBurst(100_000)));
        driver.attempt();
        long granted = driver.clock.elapsed();
        driver.crash(ofMillis(10));
        driver.define(driver.state().policy());
        driver.crash(ofMillis(10));

        assertThat(driver.acquire(Request.create()).answeredAt() - granted)
                .isGreaterThan(ofMillis(745).toNanos());
    }

    @Test
    void permitsThatLeftJustBeforeACrashAreStillInFlight() {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of("100/s").withMaxInFlight(3).withLease(ofSeconds(10)));
        driver.crowd(3);
        driver.run(ofMillis(50));
        driver.crash(ofSeconds(1));

        assertThat(driver.acquire(Request.create()).waited()).isBetween(ofSeconds(9), ofSeconds(10));
    }

    /** Release 0.1.0 left such allowances, and nothing says who holds their permits. */
    @Test
    void aSpareAllowanceUnderMaxInFlightFillsTheSlotsForSecondsAndNotForALease() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.attempt();
        Policy limited = Policy.of("100/s").withMaxInFlight(3).withLease(ofMinutes(10));
        StoredPulsar stored = driver.stored().apply(new PulsarEvent.Defined(limited, Optional.empty()));
        Pulsar successor = new Pulsar("api", "here:1", stored, driver.clock);
        List<Integer> inFlight = new ArrayList<>();

        for (int i = 0; i < 2; i++) {
            driver.freeze(ofSeconds(3));
            successor.perform(
                    new Operation.GetState(),
                    result -> inFlight.add(((Result.Described) result).state().inFlight()));
        }

        assertThat(inFlight).containsExactly(1 + 3, 1);
    }

    @Test
    void aSleepAndASlowDownOutliveACrash() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.report(driver.attempt(), Report.slowDown().withReason("busy"));
        driver.crash(ofMinutes(1));
        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.SLOW_DOWN);

        driver.perform(new Operation.ApplyReport(
                Optional.empty(), Report.sleep(ofHours(1)).withMessage("come back later")));
        ResourceState before = driver.state();
        driver.crash(ofMinutes(1));
        assertThat(driver.state().sleepingUntil()).isEqualTo(before.sleepingUntil());
        assertThat(driver.state().message()).contains("come back later");
        assertThat(driver.acquire(Request.waiting(ofHours(1))).waited()).isCloseTo(ofMinutes(59), ofSeconds(1));
    }

    @Test
    void anExhaustedResourceDoesNotComeBackFullFromPassivationWhateverTheWallClockDid() {
        PulsarDriver driver = PulsarDriver.of("3/h");
        IntStream.range(0, 3).forEach(i -> driver.attempt());
        driver.run(ofSeconds(1));
        driver.clock.stepWall(ofDays(1));
        driver.passivate();
        driver.clock.stepWall(ofDays(1));

        assertThat(driver.remaining()).isZero();
    }

    @Test
    void anOrderlyStopLeavesNothingToWaitOut() {
        PulsarDriver driver = PulsarDriver.of("10000/day");
        driver.attempt();
        driver.passivate();

        assertThat(driver.attempt().isGranted()).isTrue();
        assertThat(driver.remaining()).isEqualTo(9998);
    }

    @Test
    void nothingLeavesAfterASlowWriteAndNothingThatTimedOutMeanwhileIsServedLater() {
        PulsarDriver driver = PulsarDriver.of("10/day");
        driver.writesTake(() -> ofSeconds(10).toNanos());
        VirtualCaller shortWait = driver.ask(Request.waiting(ofSeconds(2)));
        VirtualCaller longWait = driver.ask(named("patient"));
        driver.writesTake(() -> ofMillis(2).toNanos());
        driver.run(ofSeconds(11));

        assertThat(shortWait.refusal().reason()).isEqualTo(Refusal.Reason.UNAVAILABLE);
        assertThat(longWait.isGranted()).isTrue();
        assertThat(driver.remaining()).isEqualTo(9);
    }

    @Test
    void requestsMadeWhileThereWasNoOwnerAreServedInTheOrderInWhichTheyWereMade() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.attempt();
        driver.ask(named("stored"));
        driver.run(ofMillis(500));
        driver.crash(ofSeconds(8));
        List<String> served = new ArrayList<>();
        for (String id : List.of("2", "6", "4")) {
            IncomingRequest incoming = new IncomingRequest(
                    named(id),
                    Optional.of(driver.clock.now().wall().minusSeconds(Long.parseLong(id))),
                    Optional.empty());
            VirtualCaller worker = new VirtualCaller(incoming.request(), driver.clock, answered -> served.add(id));
            driver.send(pulsar -> pulsar.acquire(incoming, worker));
        }
        driver.ask(named("stored"), answered -> served.add("stored"));
        driver.run(ofSeconds(5));

        assertThat(served).containsExactly("stored", "6", "4", "2");
    }

    @Test
    void requestsThatJustMissedTheLastWriteKeepTheirOrderWhicheverArrivesFirst() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.attempt();
        driver.ask(named("stored"));
        Instant made = driver.clock.now().wall();
        driver.run(ofMillis(300));
        driver.crash(ofSeconds(1));

        List<String> served = new ArrayList<>();
        for (String id : List.of("52", "1")) {
            IncomingRequest incoming =
                    new IncomingRequest(named(id), Optional.of(made.plusMillis(Long.parseLong(id))), Optional.empty());
            driver.send(pulsar -> pulsar.acquire(
                    incoming, new VirtualCaller(incoming.request(), driver.clock, answered -> served.add(id))));
        }
        driver.ask(named("stored"), answered -> served.add("stored"));
        driver.run(ofSeconds(5));

        assertThat(served).containsExactly("stored", "1", "52");
    }

    @Test
    void aRequestWhosePerformerFindsTheNewOwnerLateStillGoesBeforeThoseMadeSince() {
        PulsarDriver driver = PulsarDriver.of("1/10s");
        driver.attempt();
        IncomingRequest early = new IncomingRequest(
                named("early"), Optional.of(driver.clock.now().wall()), Optional.empty());
        driver.crash(ofSeconds(2));
        driver.run(ofSeconds(3));
        List<String> served = new ArrayList<>();
        driver.ask(named("later"), answered -> served.add("later"));
        VirtualCaller worker = new VirtualCaller(early.request(), driver.clock, answered -> served.add("early"));
        driver.send(pulsar -> pulsar.acquire(early, worker));
        driver.run(ofSeconds(25));

        assertThat(served).containsExactly("early", "later");
    }

    @Test
    void atAHighRateOnlyPermitsThatAreStillOutAreStored() {
        PulsarDriver driver = PulsarDriver.of("1000000/s");
        driver.acquire(Request.create().withId("out"));
        for (int i = 0; i < 30_000; i++) {
            driver.report(driver.acquire(Request.create()), Report.ok());
        }
        driver.run(ofSeconds(1));

        assertThat(driver.stored().leases())
                .hasSizeLessThan(1000)
                .anyMatch(lease -> lease.id().equals("out"));
    }
}
