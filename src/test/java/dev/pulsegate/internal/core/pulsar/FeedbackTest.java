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
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What a policy allows reports to do. */
class FeedbackTest {
    private static void refuseEverythingFor(Duration span, PulsarDriver rig) {
        while (rig.clock.elapsed() < span.toNanos()) {
            rig.report(rig.acquire(Request.waiting(ofHours(1))), Report.slowDown());
        }
    }

    private static Duration sleepOf(PulsarDriver rig) {
        return Duration.between(
                rig.clock.now().wall(), rig.state().sleepingUntil().orElseThrow());
    }

    @Test
    void noReportTakesTheRateUnderTheFloor() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100/s").withFloor(Rate.parse("10/s")));
        refuseEverythingFor(ofMinutes(1), rig);

        assertThat(GrantTimes.between(ofSeconds(30), ofSeconds(60), rig.grants()))
                .isBetween(280L, 300L);
        assertThat(rig.state().ratePerSecond()).isGreaterThanOrEqualTo(10);
    }

    @Test
    void withAdaptingOffOnlySleepsAreObeyed() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100/s").withAdapt(false));
        refuseEverythingFor(ofSeconds(10), rig);
        assertThat(rig.grants().size()).isGreaterThan(950);
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);

        rig.report(rig.acquire(Request.create()), Report.sleep(ofSeconds(5)));
        assertThat(rig.state().mode()).isEqualTo(Mode.SLEEPING);
    }

    @Test
    void aNewFloorOrTurningAdaptingOffAppliesToTheCutInForce() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        refuseEverythingFor(ofMinutes(10), rig);
        rig.define(Policy.of("100/s").withFloor(Rate.parse("80/s")));
        assertThat(rig.acquire(Request.create()).waited()).isLessThan(ofMillis(50));

        rig.define(Policy.of("100/s").withAdapt(false));
        assertThat(rig.state().mode()).isEqualTo(Mode.NORMAL);
    }

    @Test
    void oneReportCannotCauseMoreSleepThanTheCapButAnOperatorCan() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        rig.report(rig.attempt(), Report.response(429, Map.of("Retry-After", "99999999999"), ""));
        assertThat(sleepOf(rig)).isCloseTo(ofHours(25), ofSeconds(1));

        rig = PulsarDriver.of(Policy.of("100/s").withMaxSleep(ofMinutes(10)));
        rig.report(rig.attempt(), Report.sleep(ofDays(3)));
        assertThat(sleepOf(rig)).isCloseTo(ofMinutes(10), ofSeconds(1));
        rig.perform(new Operation.Sleep(Optional.of(ofDays(3))));
        assertThat(sleepOf(rig)).isCloseTo(ofDays(3), ofSeconds(1));
    }

    @Test
    void aBillingStopSleepsForAMinuteAtMostAndSaysWhy() {
        Report stopped = Report.response(429, Map.of(), "{\"error\": {\"type\": \"insufficient_quota\"}}");
        PulsarDriver usual = PulsarDriver.of("100/s");
        PulsarDriver eager = PulsarDriver.of(Policy.of("100/s").withProbeInterval(ofSeconds(20)));
        Stream.of(usual, eager).forEach(rig -> rig.report(rig.attempt(), stopped));

        assertThat(sleepOf(usual)).isCloseTo(ofMinutes(1), ofSeconds(1));
        assertThat(sleepOf(eager)).isCloseTo(ofSeconds(20), ofSeconds(1));
        assertThat(usual.state().reason().orElseThrow()).contains("insufficient_quota");
    }

    @Test
    void aCallThatOutlastsItsLeaseStillCorrectsItsCostOnce() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("50000/h").withUnit("tokens")));
        VirtualCaller slow = rig.acquire(Request.create().withUnits("tokens", 100));
        rig.run(ofSeconds(35));
        rig.report(slow, Report.ok().withUnits("tokens", 20_000));
        rig.report(slow, Report.ok().withUnits("tokens", 20_000));

        assertThat(rig.remaining()).isEqualTo(30_000);
    }

    @Test
    void permitsThatNobodyReportsAreRememberedOnlyUpToABound() {
        PulsarDriver rig = PulsarDriver.of(Policy.of("100000/s").withLease(ofDays(1)));
        rig.keepBusy(200);
        rig.run(ofSeconds(3));

        assertThat(rig.grants().size()).isGreaterThan(250_000);
        assertThat(rig.state().inFlight()).isEqualTo(200_000);
    }
}
