package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ModeTest {
    private static void tell(PulsarDriver rig, Report report) {
        rig.perform(new Operation.ApplyReport(Optional.empty(), report));
    }

    @Test
    void afterASleepPermitsArePacedAndNotABurst() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        VirtualCaller reporter = rig.attempt();
        rig.keepBusy(20);
        rig.report(reporter, Report.response(429, Map.of("Retry-After", "30"), ""));
        assertThat(rig.state().reason()).contains("HTTP 429");
        rig.run(ofSeconds(33));

        assertThat(GrantTimes.between(ofMillis(10), ofSeconds(30), rig.grants()))
                .isZero();
        assertThat(GrantTimes.between(ofSeconds(30), ofSeconds(33), rig.grants()))
                .isBetween(29L, 30L);
        assertThat(GrantTimes.mostInAny(ofMillis(100), rig.grants())).isEqualTo(1);
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void fiftyRefusalsOfOneCongestionAreOneCut() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        List<VirtualCaller> inFlight = rig.crowd(50);
        rig.run(ofSeconds(1));
        inFlight.forEach(
                worker -> rig.report(worker, Report.slowDown().withReason("429").withMessage("easy now")));

        ResourceState state = rig.state();
        assertThat(state.mode()).isEqualTo(Mode.SLOW_DOWN);
        assertThat(state.totals().slowDowns()).isEqualTo(1);
        assertThat(state.ratePerSecond()).isBetween(48.0, 50.0);
        assertThat(state.reason()).contains("429");
        assertThat(state.message()).contains("easy now");
    }

    @Test
    void aSlowDownIsObeyedWhateverThePace() {
        for (Limit.Pace pace : Limit.Pace.values()) {
            PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("100/s").withPace(pace)));
            tell(rig, Report.slowDown().withDuration(ofMinutes(1)));
            rig.keepBusy(200);
            rig.run(ofSeconds(31));

            assertThat(rig.grants().size()).as("%s", pace).isBetween(1400, 1550);
        }
    }

    @Test
    void theRateRecoversThoughNobodyAsksOrReports() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        rig.report(rig.attempt(), Report.slowDown());
        rig.run(ofSeconds(30));

        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);
        assertThat(rig.state().reason()).isEmpty();
    }

    @Test
    void anUpstreamThatRefusesEverythingIsTriedOnceInFiveMinutes() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        while (rig.clock.elapsed() < ofHours(2).toNanos()) {
            rig.report(rig.acquire(Request.waiting(ofHours(1))), Report.slowDown());
        }
        assertThat(GrantTimes.between(ofHours(1), ofHours(2), rig.grants())).isBetween(11L, 12L);
        assertThat(rig.state().ratePerSecond()).isCloseTo(1.0 / 300, within(1e-6));

        rig.keepBusy(10);
        rig.run(ofMinutes(6));
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void okAndFailedChangeNoRate() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        for (int i = 0; i < 6000; i++) {
            rig.report(rig.acquire(Request.create()), i % 2 == 0 ? Report.ok() : Report.failed());
        }
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), rig.grants())).isEqualTo(10);
        assertThat(GrantTimes.longestGap(rig.grants())).isLessThan(ofMillis(110));
    }

    @Test
    void aShortHintDoesNotShortenALongSleep() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        tell(rig, Report.sleep(ofHours(6)).withReason("daily quota"));
        Optional<Instant> end = rig.state().sleepingUntil();
        tell(rig, Report.sleep(ofSeconds(1)).withReason("hint"));
        rig.run(ofHours(1));

        assertThat(rig.state().sleepingUntil()).isPresent().isEqualTo(end);
        assertThat(rig.state().reason()).contains("daily quota");
    }

    @Test
    void thoseWhoCannotOutwaitASleepAreRefusedAtOnceAndToldWhenToReturn() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.attempt();
        VirtualCaller waiting = rig.ask(Request.create());
        tell(rig, Report.sleep(ofHours(6)));

        for (VirtualCaller worker : List.of(waiting, rig.ask(Request.waiting(ofSeconds(5))))) {
            assertThat(worker.refusal().reason()).isEqualTo(Refusal.Reason.SLEEPING);
            assertThat(worker.refusal().retryAfter()).isCloseTo(ofHours(6), ofSeconds(1));
        }
    }

    @Test
    void aSleepWithNoEndLastsUntilItIsWoken() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.perform(new Operation.Sleep(Optional.empty()));
        assertThat(rig.acquire(Request.create()).refusal().reason()).isEqualTo(Refusal.Reason.SLEEPING);
        VirtualCaller patient = rig.ask(Request.waiting(ofDays(2)));
        rig.run(ofDays(1));
        assertThat(rig.state().sleepingUntil()).isEmpty();
        assertThat(patient.isWaiting()).isTrue();

        rig.perform(new Operation.Wake());
        assertThat(patient.isGranted()).isTrue();
    }

    @Test
    void aSleepReturnsToTheSlowDownThatItInterrupted() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        tell(rig, Report.slowDown().withReason("busy"));
        double rate = rig.state().ratePerSecond();
        tell(rig, Report.sleep(ofHours(1)));
        rig.run(ofHours(1));

        assertThat(rig.state().mode()).isEqualTo(Mode.SLOW_DOWN);
        assertThat(rig.state().reason()).contains("busy");
        assertThat(rig.state().ratePerSecond()).isCloseTo(rate, within(0.1));
    }

    @Test
    void aRepeatedReportCountsOnceAndOneForAForgottenIdStillCounts() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        VirtualCaller worker = rig.attempt();
        rig.report(worker, Report.sleep(ofSeconds(5)));
        rig.run(ofSeconds(6));
        rig.report(worker, Report.sleep(ofSeconds(5)));
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);

        rig.run(ofMinutes(1));
        rig.report(worker, Report.sleep(ofSeconds(5)));
        assertThat(rig.state().mode()).isEqualTo(Mode.SLEEPING);
    }
}
