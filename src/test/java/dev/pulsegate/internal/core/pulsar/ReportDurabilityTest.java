package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What a report means for its id, its cost and its slot, whichever owner receives it. */
class ReportDurabilityTest {
    private static final Policy FIVE_SLOTS =
            Policy.of("100/s").withMaxInFlight(5).withLease(ofMinutes(10));

    private static Request named(String id) {
        return Request.waiting(ofDays(1)).withId(id);
    }

    static Stream<Named<Consumer<PulsarDriver>>> changesOfOwner() {
        return Stream.of(
                Named.of("passivation", PulsarDriver::passivate),
                Named.of("a crash", driver -> driver.crash(ofSeconds(1))),
                Named.of("a failed write", driver -> driver.failWrite(ofSeconds(1), false)),
                Named.of("lost events", driver -> driver.loseEvents(3)));
    }

    @Test
    void anIdThatIsReportedIsANewRequestThatWaitsIsCountedAndCanBeReported() {
        PulsarDriver driver = PulsarDriver.of("100/h");
        Report rejected = Report.response(429, Map.of("Retry-After", "60"), "");
        driver.report(driver.acquire(named("job-7")), rejected);

        assertThat(driver.acquire(Request.waiting(Duration.ZERO).withId("job-7"))
                        .refusal()
                        .reason())
                .isEqualTo(Refusal.Reason.SLEEPING);
        VirtualCaller again = driver.acquire(named("job-7"));
        assertThat(again.waited()).isGreaterThan(ofSeconds(59));
        assertThat(driver.remaining()).isEqualTo(98);
        driver.report(again, rejected);
        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aLateRepeatOfAReportIsNotTakenForThatOfTheIdsNextPermit() {
        PulsarDriver driver = PulsarDriver.of(FIVE_SLOTS);
        driver.report(driver.acquire(named("job-7")), Report.ok());
        driver.run(ofSeconds(1));
        driver.acquire(named("job-7"));

        driver.perform(new Operation.ApplyReport(Optional.of("job-7"), Report.ok(), ofSeconds(1)));

        assertThat(driver.state().inFlight()).isOne();
    }

    @Test
    void aPermitThatAFailedWriteStoredKeepsItsSlotOnlyIfItIsClaimed() {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of("100/day").withMaxInFlight(5).withLease(ofMinutes(10)));
        driver.acquire(named("held"));
        driver.run(ofSeconds(1));
        driver.send(pulsar -> List.of("claimed", "forsaken")
                .forEach(id -> pulsar.acquire(
                        IncomingRequest.of(named(id)), new VirtualCaller(named(id), driver.clock, answered -> {}))));

        driver.failWrite(ofMinutes(1), true);
        driver.acquire(named("claimed"));
        driver.run(ofSeconds(5));

        assertThat(driver.state().inFlight()).isEqualTo(2);
        assertThat(driver.remaining()).isEqualTo(97);
    }

    @Test
    void aCallerThatGivesUpAfterACrashFreesTheSlotOfAPermitThatNeverReachedIt() {
        PulsarDriver driver = PulsarDriver.of(FIVE_SLOTS);
        VirtualCaller unanswered = driver.ask(named("made-up"));
        driver.crash(ofSeconds(1), true);

        driver.send(pulsar -> pulsar.withdraw("made-up", unanswered, false));

        assertThat(driver.state().inFlight()).isZero();
    }

    @Test
    void theSecondReportOfAnIdIsAppliedAfterACrashJustAfterItsPermit() {
        PulsarDriver driver = PulsarDriver.of("100000/day");
        driver.report(driver.acquire(named("job-7")), Report.ok().withCost(10));
        driver.attempt();
        VirtualCaller again = driver.acquire(named("job-7"));
        driver.crash(ofSeconds(1));

        driver.report(again, Report.sleep(ofHours(1)));

        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aReportThatIsRepeatedWhileItsIdWaitsAgainCountsOnce() {
        PulsarDriver driver = PulsarDriver.of("1/min", "1000/day");
        VirtualCaller first = driver.acquire(named("job-7"));
        driver.report(first, Report.ok().withCost(10));
        VirtualCaller again = driver.ask(named("job-7"));

        driver.report(first, Report.ok().withCost(10));

        assertThat(again.isWaiting()).isTrue();
        assertThat(driver.state().limits().get(1).remaining()).isEqualTo(990);
    }

    @ParameterizedTest
    @MethodSource("changesOfOwner")
    void aTrueCostIsSettledLongAfterItsLeaseByAnotherOwner(Consumer<PulsarDriver> change) {
        PulsarDriver driver = PulsarDriver.of("100000/day");
        VirtualCaller worker = driver.acquire(Request.create().withCost(100));
        driver.run(ofHours(2));
        change.accept(driver);

        driver.report(worker, Report.ok().withCost(9000));
        change.accept(driver);
        driver.report(worker, Report.ok().withCost(9000));

        assertThat(driver.remaining()).isEqualTo(91_000);
    }

    @Test
    void theTrueCostOfAForgottenPermitIsChargedInFullAndOnce() {
        PulsarDriver driver = PulsarDriver.of("100000/day");
        VirtualCaller worker = driver.acquire(Request.create().withCost(100));
        IntStream.range(0, 1500).forEach(i -> driver.attempt());
        driver.run(ofHours(1));
        driver.state();
        driver.passivate();

        driver.report(worker, Report.ok().withCost(9000));
        driver.report(worker, Report.ok().withCost(9000));

        assertThat(driver.stored().leases()).hasSizeLessThanOrEqualTo(1001);
        assertThat(driver.remaining()).isEqualTo(100_000 - 1500 - 100 - 9000);
    }

    @ParameterizedTest
    @MethodSource("changesOfOwner")
    void onlyTheSlotsThatCallersHoldAreTakenAfterAChangeOfOwner(Consumer<PulsarDriver> change) {
        PulsarDriver driver = PulsarDriver.of(FIVE_SLOTS);
        IntStream.range(0, 20).forEach(i -> driver.report(driver.acquire(Request.create()), Report.ok()));
        VirtualCaller holder = driver.acquire(Request.create());
        driver.acquire(Request.create());
        driver.perform(
                new Operation.CancelRequest(driver.acquire(Request.create()).id()));

        change.accept(driver);
        List<VirtualCaller> others = driver.crowd(5);
        driver.run(ofSeconds(2));

        assertThat(others).filteredOn(VirtualCaller::isGranted).hasSize(3);
        driver.report(holder, Report.ok());
        driver.run(ofMillis(100));
        assertThat(others).filteredOn(VirtualCaller::isGranted).hasSize(4);
    }

    @Test
    void aResetFreesTheSlotsThatNobodyHasClaimedSinceTheRestart() {
        PulsarDriver driver = PulsarDriver.of(FIVE_SLOTS);
        List.of("renewed", "lost-1", "lost-2").forEach(id -> driver.acquire(named(id)));
        driver.crash(ofSeconds(1));
        driver.perform(new Operation.RenewLease("renewed"));
        driver.acquire(named("new"));

        driver.perform(new Operation.Reset());

        assertThat(driver.state().inFlight()).isEqualTo(2);
        driver.crash(ofSeconds(1));
        assertThat(driver.state().inFlight()).isEqualTo(2);
    }
}
