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

/** What a report means for its id, its cost and its slot, whichever owner hears it. */
class ReportDurabilityTest {
    private static final Policy FIVE_SLOTS =
            Policy.of("100/s").withMaxInFlight(5).withLease(ofMinutes(10));

    private static Request named(String id) {
        return Request.waiting(ofDays(1)).withId(id);
    }

    static Stream<Named<Consumer<PulsarDriver>>> changesOfOwner() {
        return Stream.of(
                Named.of("passivation", PulsarDriver::passivate),
                Named.of("a crash", rig -> rig.crash(ofSeconds(1))),
                Named.of("a failed write", rig -> rig.failWrite(ofSeconds(1), false)),
                Named.of("lost events", rig -> rig.loseEvents(3)));
    }

    @Test
    void anIdThatIsReportedIsANewRequestThatWaitsIsCountedAndIsHeard() {
        PulsarDriver rig = PulsarDriver.of("100/h");
        Report refused = Report.response(429, Map.of("Retry-After", "60"), "");
        rig.report(rig.acquire(named("job-7")), refused);

        assertThat(rig.acquire(Request.waiting(Duration.ZERO).withId("job-7"))
                        .refusal()
                        .reason())
                .isEqualTo(Refusal.Reason.SLEEPING);
        VirtualCaller again = rig.acquire(named("job-7"));
        assertThat(again.waited()).isGreaterThan(ofSeconds(59));
        assertThat(rig.remaining()).isEqualTo(98);
        rig.report(again, refused);
        assertThat(rig.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aLateRepeatOfAReportIsNotTakenForThatOfTheIdsNextPermit() {
        PulsarDriver rig = PulsarDriver.of(FIVE_SLOTS);
        rig.report(rig.acquire(named("job-7")), Report.ok());
        rig.run(ofSeconds(1));
        rig.acquire(named("job-7"));

        rig.perform(new Operation.ApplyReport(Optional.of("job-7"), Report.ok(), ofSeconds(1)));

        assertThat(rig.state().inFlight()).isOne();
    }

    @Test
    void aPermitThatAFailedWriteStoredKeepsItsSlotOnlyIfItIsClaimed() {
        PulsarDriver rig =
                PulsarDriver.of(Policy.of("100/day").withMaxInFlight(5).withLease(ofMinutes(10)));
        rig.acquire(named("held"));
        rig.run(ofSeconds(1));
        rig.send(pulsar -> List.of("claimed", "forsaken")
                .forEach(id -> pulsar.acquire(
                        IncomingRequest.of(named(id)), new VirtualCaller(named(id), rig.clock, answered -> {}))));

        rig.failWrite(ofMinutes(1), true);
        rig.acquire(named("claimed"));
        rig.run(ofSeconds(5));

        assertThat(rig.state().inFlight()).isEqualTo(2);
        assertThat(rig.remaining()).isEqualTo(97);
    }

    @Test
    void aCallerThatGivesUpAfterACrashFreesTheSlotOfAPermitThatNeverReachedIt() {
        PulsarDriver rig = PulsarDriver.of(FIVE_SLOTS);
        VirtualCaller unanswered = rig.ask(named("made-up"));
        rig.crash(ofSeconds(1), true);

        rig.send(pulsar -> pulsar.withdraw("made-up", unanswered, false));

        assertThat(rig.state().inFlight()).isZero();
    }

    @Test
    void theSecondReportOfAnIdIsHeardAfterACrashJustAfterItsPermit() {
        PulsarDriver rig = PulsarDriver.of("100000/day");
        rig.report(rig.acquire(named("job-7")), Report.ok().withCost(10));
        rig.attempt();
        VirtualCaller again = rig.acquire(named("job-7"));
        rig.crash(ofSeconds(1));

        rig.report(again, Report.sleep(ofHours(1)));

        assertThat(rig.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aReportThatIsRepeatedWhileItsIdWaitsAgainCountsOnce() {
        PulsarDriver rig = PulsarDriver.of("1/min", "1000/day");
        VirtualCaller first = rig.acquire(named("job-7"));
        rig.report(first, Report.ok().withCost(10));
        VirtualCaller again = rig.ask(named("job-7"));

        rig.report(first, Report.ok().withCost(10));

        assertThat(again.isWaiting()).isTrue();
        assertThat(rig.state().limits().get(1).remaining()).isEqualTo(990);
    }

    @ParameterizedTest
    @MethodSource("changesOfOwner")
    void aTrueCostIsSettledLongAfterItsLeaseByAnotherOwner(Consumer<PulsarDriver> change) {
        PulsarDriver rig = PulsarDriver.of("100000/day");
        VirtualCaller worker = rig.acquire(Request.create().withCost(100));
        rig.run(ofHours(2));
        change.accept(rig);

        rig.report(worker, Report.ok().withCost(9000));
        change.accept(rig);
        rig.report(worker, Report.ok().withCost(9000));

        assertThat(rig.remaining()).isEqualTo(91_000);
    }

    @Test
    void theTrueCostOfAForgottenPermitIsChargedInFullAndOnce() {
        PulsarDriver rig = PulsarDriver.of("100000/day");
        VirtualCaller worker = rig.acquire(Request.create().withCost(100));
        IntStream.range(0, 1500).forEach(i -> rig.attempt());
        rig.run(ofHours(1));
        rig.state();
        rig.passivate();

        rig.report(worker, Report.ok().withCost(9000));
        rig.report(worker, Report.ok().withCost(9000));

        assertThat(rig.stored().leases()).hasSizeLessThanOrEqualTo(1001);
        assertThat(rig.remaining()).isEqualTo(100_000 - 1500 - 100 - 9000);
    }

    @ParameterizedTest
    @MethodSource("changesOfOwner")
    void onlyTheSlotsThatCallersHoldAreTakenAfterAChangeOfOwner(Consumer<PulsarDriver> change) {
        PulsarDriver rig = PulsarDriver.of(FIVE_SLOTS);
        IntStream.range(0, 20).forEach(i -> rig.report(rig.acquire(Request.create()), Report.ok()));
        VirtualCaller holder = rig.acquire(Request.create());
        rig.acquire(Request.create());
        rig.perform(new Operation.CancelRequest(rig.acquire(Request.create()).id()));

        change.accept(rig);
        List<VirtualCaller> others = rig.crowd(5);
        rig.run(ofSeconds(2));

        assertThat(others).filteredOn(VirtualCaller::isGranted).hasSize(3);
        rig.report(holder, Report.ok());
        rig.run(ofMillis(100));
        assertThat(others).filteredOn(VirtualCaller::isGranted).hasSize(4);
    }

    @Test
    void aResetFreesTheSlotsThatNobodyHasClaimedSinceTheRestart() {
        PulsarDriver rig = PulsarDriver.of(FIVE_SLOTS);
        List.of("renewed", "lost-1", "lost-2").forEach(id -> rig.acquire(named(id)));
        rig.crash(ofSeconds(1));
        rig.perform(new Operation.RenewLease("renewed"));
        rig.acquire(named("new"));

        rig.perform(new Operation.Reset());

        assertThat(rig.state().inFlight()).isEqualTo(2);
        rig.crash(ofSeconds(1));
        assertThat(rig.state().inFlight()).isEqualTo(2);
    }
}
