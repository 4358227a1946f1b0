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
    private static void reportWithoutPermit(PulsarDriver driver, Report report) {
        driver.perform(new Operation.ApplyReport(Optional.empty(), report));
    }

    @Test
    void afterASleepPermitsArePacedAndNotABurst() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        VirtualCaller reporter = driver.attempt();
        driver.keepBusy(20);
        driver.report(reporter, Report.response(429, Map.of("Retry-After", "30"), ""));
        assertThat(driver.state().reason()).contains("HTTP 429");
        driver.run(ofSeconds(33));

        assertThat(GrantTimes.between(ofMillis(10), ofSeconds(30), driver.grants()))
                .isZero();
        assertThat(GrantTimes.between(ofSeconds(30), ofSeconds(33), driver.grants()))
                .isBetween(29L, 30L);
        assertThat(GrantTimes.mostInAny(ofMillis(100), driver.grants())).isEqualTo(1);
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void fiftyRejectionsOfOneCongestionAreOneCut() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        List<VirtualCaller> inFlight = driver.crowd(50);
        driver.run(ofSeconds(1));
        inFlight.forEach(worker ->
                driver.report(worker, Report.slowDown().withReason("429").withMessage("easy now")));

        ResourceState state = driver.state();
        assertThat(state.mode()).isEqualTo(Mode.SLOW_DOWN);
        assertThat(state.totals().slowDowns()).isEqualTo(1);
        assertThat(state.ratePerSecond()).isBetween(48.0, 50.0);
        assertThat(state.reason()).contains("429");
        assertThat(state.message()).contains("easy now");
    }

    @Test
    void aSlowDownIsObeyedWhateverThePace() {
        for (Limit.Pace pace : Limit.Pace.values()) {
            PulsarDriver driver =
                    PulsarDriver.of(Policy.of(Limit.sliding("100/s").withPace(pace)));
            reportWithoutPermit(driver, Report.slowDown().withDuration(ofMinutes(1)));
            driver.keepBusy(200);
            driver.run(ofSeconds(31));

            assertThat(driver.grants().size()).as("%s", pace).isBetween(1400, 1550);
        }
    }

    @Test
    void theRateRecoversThoughNobodyAsksOrReports() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.report(driver.attempt(), Report.slowDown());
        driver.run(ofSeconds(30));

        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);
        assertThat(driver.state().reason()).isEmpty();
    }

    @Test
    void anUpstreamThatRejectsEverythingIsTriedOnceInFiveMinutes() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        while (driver.clock.elapsed() < ofHours(2).toNanos()) {
            driver.report(driver.acquire(Request.waiting(ofHours(1))), Report.slowDown());
        }
        assertThat(GrantTimes.between(ofHours(1), ofHours(2), driver.grants())).isBetween(11L, 12L);
        assertThat(driver.state().ratePerSecond()).isCloseTo(1.0 / 300, within(1e-6));

        driver.keepBusy(10);
        driver.run(ofMinutes(6));
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void okAndFailedChangeNoRate() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        for (int i = 0; i < 6000; i++) {
            driver.report(driver.acquire(Request.create()), i % 2 == 0 ? Report.ok() : Report.failed());
        }
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(10);
        assertThat(GrantTimes.longestGap(driver.grants())).isLessThan(ofMillis(110));
    }

    @Test
    void aShortHintDoesNotShortenALongSleep() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        reportWithoutPermit(driver, Report.sleep(ofHours(6)).withReason("daily quota"));
        Optional<Instant> end = driver.state().sleepingUntil();
        reportWithoutPermit(driver, Report.sleep(ofSeconds(1)).withReason("hint"));
        driver.run(ofHours(1));

        assertThat(driver.state().sleepingUntil()).isPresent().isEqualTo(end);
        assertThat(driver.state().reason()).contains("daily quota");
    }

    @Test
    void thoseWhoCannotOutwaitASleepAreRefusedAtOnceAndToldWhenToReturn() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.attempt();
        VirtualCaller waiting = driver.ask(Request.create());
        reportWithoutPermit(driver, Report.sleep(ofHours(6)));

        for (VirtualCaller worker : List.of(waiting, driver.ask(Request.waiting(ofSeconds(5))))) {
            assertThat(worker.refusal().reason()).isEqualTo(Refusal.Reason.SLEEPING);
            assertThat(worker.refusal().retryAfter()).isCloseTo(ofHours(6), ofSeconds(1));
        }
    }

    @Test
    void aSleepWithNoEndLastsUntilItIsWoken() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.perform(new Operation.Sleep(Optional.empty()));
        assertThat(driver.acquire(Request.create()).refusal().reason()).isEqualTo(Refusal.Reason.SLEEPING);
        VirtualCaller longWait = driver.ask(Request.waiting(ofDays(2)));
        driver.run(ofDays(1));
        assertThat(driver.state().sleepingUntil()).isEmpty();
        assertThat(longWait.isWaiting()).isTrue();

        driver.perform(new Operation.Wake());
        assertThat(longWait.isGranted()).isTrue();
    }

    @Test
    void aSleepReturnsToTheSlowDownThatItInterrupted() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        reportWithoutPermit(driver, Report.slowDown().withReason("busy"));
        double rate = driver.state().ratePerSecond();
        reportWithoutPermit(driver, Report.sleep(ofHours(1)));
        driver.run(ofHours(1));

        assertThat(driver.state().mode()).isEqualTo(Mode.SLOW_DOWN);
        assertThat(driver.state().reason()).contains("busy");
        assertThat(driver.state().ratePerSecond()).isCloseTo(rate, within(0.1));
    }

    @Test
    void aRepeatedReportCountsOnceAndOneForAForgottenIdStillCounts() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        VirtualCaller worker = driver.attempt();
        driver.report(worker, Report.sleep(ofSeconds(5)));
        driver.run(ofSeconds(6));
        driver.report(worker, Report.sleep(ofSeconds(5)));
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);

        driver.run(ofMinutes(1));
        driver.report(worker, Report.sleep(ofSeconds(5)));
        assertThat(driver.state().mode()).isEqualTo(Mode.SLEEPING);
    }
}
