package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What a policy allows reports to do. */
class FeedbackTest {
    private static void rejectEverythingFor(Duration span, PulsarDriver driver) {
        while (driver.clock.elapsed() < span.toNanos()) {
            driver.report(driver.acquire(Request.waiting(ofHours(1))), Report.slowDown());
        }
    }

    private static Duration sleepOf(PulsarDriver driver) {
        return Duration.between(
                driver.clock.now().wall(), driver.state().sleepingUntil().orElseThrow());
    }

    @Test
    void noReportTakesTheRateUnderTheFloor() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("100/s").withFloor(Rate.parse("10/s")));
        rejectEverythingFor(ofMinutes(1), driver);

        assertThat(GrantTimes.between(ofSeconds(30), ofSeconds(60), driver.grants()))
                .isBetween(280L, 300L);
        assertThat(driver.state().ratePerSecond()).isGreaterThanOrEqualTo(10);
    }

    @Test
    void withAdaptingOffOnlySleepsAreObeyed() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("100/s").withAdapt(false));
        rejectEverythingFor(ofSeconds(10), driver);
        assertThat(driver.grants().size()).isGreaterThan(950);
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);

        driver.report(driver.acquire(Request.create()), Report.sleep(ofSeconds(5)));
        assertThat(driver.state().mode()).isEqualTo(Mode.SLEEPING);
    }

    @Test
    void aNewFloorOrTurningAdaptingOffAppliesToTheCutInForce() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        rejectEverythingFor(ofMinutes(10), driver);
        driver.define(Policy.of("100/s").withFloor(Rate.parse("80/s")));
        assertThat(driver.acquire(Request.create()).waited()).isLessThan(ofMillis(50));

        driver.define(Policy.of("100/s").withAdapt(false));
        assertThat(driver.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void oneReportCannotCauseMoreSleepThanTheCapButAnOperatorCan() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.report(driver.attempt(), Report.response(429, Map.of("Retry-After", "99999999999"), ""));
        assertThat(sleepOf(driver)).isCloseTo(ofHours(25), ofSeconds(1));

        driver = PulsarDriver.of(Policy.of("100/s").withMaxSleep(ofMinutes(10)));
        driver.report(driver.attempt(), Report.sleep(ofDays(3)));
        assertThat(sleepOf(driver)).isCloseTo(ofMinutes(10), ofSeconds(1));
        driver.perform(new Operation.Sleep(Optional.of(ofDays(3))));
        assertThat(sleepOf(driver)).isCloseTo(ofDays(3), ofSeconds(1));
    }

    @Test
    void aBillingStopSleepsForAMinuteAtMostAndSaysWhy() {
        Report stopped = Report.response(429, Map.of(), "{\"error\": {\"type\": \"insufficient_quota\"}}");
        PulsarDriver usual = PulsarDriver.of("100/s");
        PulsarDriver eager = PulsarDriver.of(Policy.of("100/s").withProbeInterval(ofSeconds(20)));
        Stream.of(usual, eager).forEach(driver -> driver.report(driver.attempt(), stopped));

        assertThat(sleepOf(usual)).isCloseTo(ofMinutes(1), ofSeconds(1));
        assertThat(sleepOf(eager)).isCloseTo(ofSeconds(20), ofSeconds(1));
        assertThat(usual.state().reason().orElseThrow()).contains("insufficient_quota");
    }

    @Test
    void aCallThatOutlastsItsLeaseStillCorrectsItsCostOnce() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.sliding("50000/h").withUnit("tokens")));
        VirtualCaller slow = driver.acquire(Request.create().withUnits("tokens", 100));
        driver.run(ofSeconds(35));
        driver.report(slow, Report.ok().withUnits("tokens", 20_000));
        driver.report(slow, Report.ok().withUnits("tokens", 20_000));

        assertThat(driver.remaining()).isEqualTo(30_000);
    }

    @Test
    @Slow
    void permitsThatNobodyReportsAreRememberedOnlyUpToABound() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("100000/s").withLease(ofDays(1)));
        driver.keepBusy(200);
        driver.run(ofSeconds(3));

        assertThat(driver.grants().size()).isGreaterThan(250_000);
        assertThat(driver.state().inFlight()).isEqualTo(200_000);
    }
}
