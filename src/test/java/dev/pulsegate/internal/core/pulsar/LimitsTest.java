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
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Neither too many permits nor too few, for each way of counting. */
class LimitsTest {
    private static Limit eager(String rate) {
        return Limit.sliding(rate).withPace(Limit.Pace.EAGER);
    }

    @ParameterizedTest
    @EnumSource(Limit.Pace.class)
    void aSlidingWindowHoldsAcrossAMinuteBoundary(Limit.Pace pace) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.sliding("5/min").withPace(pace)));
        driver.run(ofMinutes(1).minusMillis(3));
        driver.crowd(10);
        driver.run(ofMinutes(5));

        assertThat(driver.grants()).hasSize(10);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), driver.grants())).isEqualTo(5);
    }

    @ParameterizedTest
    @EnumSource(Limit.Pace.class)
    void neitherIdlenessNorAPauseOfTheJvmBuysABurst(Limit.Pace pace) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.sliding("15/s").withPace(pace)));
        driver.run(ofSeconds(10));
        driver.crowd(100);
        driver.run(ofSeconds(2));
        driver.freeze(ofSeconds(5));
        driver.run(ofSeconds(10));

        assertThat(driver.grants()).hasSize(100);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(15);
    }

    @ParameterizedTest
    @CsvSource({"SLIDING, 1", "SLIDING, -1", "BUCKET, 1", "BUCKET, -1", "FIXED, 1", "FIXED, -1"})
    void aStepOfTheWallClockNeitherMintsNorStalls(Limit.Window window, int hours) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("1/min"), window)));
        driver.keepBusy(3);
        driver.run(ofSeconds(90));
        driver.clock.stepWall(ofHours(hours));
        driver.run(ofSeconds(180));

        assertThat(driver.grants()).hasSize(5);
        assertThat(GrantTimes.longestGap(driver.grants())).isLessThan(ofSeconds(62));
    }

    @Test
    @Slow
    void theLastOfSixHoursIsAsGoodAsTheFirst() {
        PulsarDriver driver = PulsarDriver.of("115/s");
        driver.keepBusy(200);
        driver.run(ofHours(6));

        long first = GrantTimes.between(Duration.ZERO, ofHours(1), driver.grants());
        assertThat(first).isGreaterThan(115 * 3600 * 96 / 100);
        assertThat(GrantTimes.between(ofHours(5), ofHours(6), driver.grants())).isCloseTo(first, within(first / 100));
    }

    @Test
    void aHighRateIsGrantedInFullWithFewWrites() {
        PulsarDriver driver = PulsarDriver.of("5000/s");
        driver.keepBusy(200);
        driver.run(ofSeconds(20));

        assertThat((double) driver.grants().size()).isCloseTo(20 * 5000 / 1.03, within(500.0));
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isLessThanOrEqualTo(5000);
        assertThat(driver.writes()).isLessThan(20 * 6);
    }

    @Test
    void aBucketThatIsHitOftenStillRefills() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.bucket("10/30s").withInitial(0)));
        List<Integer> grantedAt = new ArrayList<>();
        for (int second = 1; second <= 12; second++) {
            driver.run(ofSeconds(1));
            if (driver.attempt().isGranted()) {
                grantedAt.add(second);
            }
        }
        assertThat(grantedAt).containsExactly(3, 6, 9, 12);
    }

    @Test
    void aFastBucketThatIsIdleForAYearIsExactlyFull() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.bucket("1000000/s")));
        driver.acquire(Request.create().withCost(999_999));
        driver.run(ofDays(365));

        assertThat(driver.remaining()).isEqualTo(1_000_000);
    }

    @Test
    void aBucketGivesItsBurstAtOnceAndThenItsRate() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.bucket("3/s").withBurst(20)));
        driver.crowd(50);
        driver.run(ofMillis(100));
        assertThat(driver.grants()).hasSize(20);

        driver.run(ofSeconds(5));
        assertThat(driver.grants()).hasSize(35);
    }

    @Test
    void aFixedWindowStartsAtFirstUseAndRefillsAllAtOnce() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.fixed("3/10s")));
        driver.run(ofSeconds(7));
        driver.attempt();
        driver.run(ofSeconds(9));
        driver.crowd(9);
        driver.run(ofMillis(900));
        assertThat(driver.grants()).hasSize(3);

        driver.run(ofMillis(200));
        assertThat(driver.grants()).hasSize(6);
    }

    @Test
    void aRequestThatOneLimitRefusesIsChargedToNone() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(eager("100/h"), eager("2/day")));
        IntStream.range(0, 5).forEach(i -> driver.attempt());

        assertThat(driver.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(98L, 0L);
        assertThat(driver.attempt().refusal().reason()).isEqualTo(Refusal.Reason.EXHAUSTED);
        assertThat(driver.attempt().refusal().retryAfter()).isCloseTo(ofDays(1), ofSeconds(2));
    }

    @Test
    void fourLimitsAllHoldOverAWholeDay() {
        PulsarDriver driver = PulsarDriver.of("3/s", "100/min", "300/h", "2000/day");
        driver.keepBusy(20);
        driver.run(ofDays(1));

        assertThat(driver.grants()).hasSize(2000);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(3);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), driver.grants())).isEqualTo(100);
        assertThat(GrantTimes.mostInAny(ofHours(1), driver.grants())).isEqualTo(300);
    }

    @Test
    void aCostThatCanNeverFitIsRefusedAtOnceAndChangesNothing() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(
                Limit.sliding("10/s"),
                Limit.bucket("1000/min").withUnit("tokens").withBurst(50)));

        assertThat(driver.ask(Request.create().withCost(11)).refusal().message())
                .contains("cost: 11", "10/s", "at most 10");
        assertThat(driver.ask(Request.create().withUnits("tokens", 51))
                        .refusal()
                        .reason())
                .isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(driver.state().totals()).isEqualTo(TotalsRecord.ZERO);
    }

    @Test
    void aReportCorrectsTheEstimateInEitherDirection() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(eager("1000/h").withUnit("tokens"), eager("50/h")));
        VirtualCaller less = driver.acquire(Request.create().withUnits("tokens", 400));
        VirtualCaller more =
                driver.acquire(Request.create().withUnits("tokens", 100).withCost(2));

        driver.report(less, Report.ok().withUnits("tokens", 150));
        driver.report(more, Report.ok().withUnits("tokens", 300).withCost(5));
        driver.report(more, Report.ok().withUnits("tokens", 300).withCost(5));

        assertThat(driver.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(550L, 44L);
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void handingBackOrReportingTwiceNeverRaisesWhatRemains(Limit.Window window) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("10/day"), window)));
        VirtualCaller unused = driver.attempt();
        driver.perform(new Operation.CancelRequest(unused.id()));
        assertThat(driver.remaining()).isEqualTo(10);

        VirtualCaller used = driver.attempt();
        driver.perform(new Operation.CancelRequest(unused.id()));
        driver.report(used, Report.ok());
        driver.report(used, Report.ok().withCost(0));
        driver.perform(new Operation.CancelRequest(used.id()));
        assertThat(driver.remaining()).isEqualTo(9);
    }

    @Test
    void aPermitHandedBackAfterTheBucketRefilledAddsNothing() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.bucket("1/s").withBurst(5)));
        VirtualCaller early = driver.attempt();
        driver.run(ofSeconds(2));
        driver.acquire(Request.create().withCost(5));
        driver.perform(new Operation.CancelRequest(early.id()));

        assertThat(driver.remaining()).isZero();
    }

    @Test
    void aResetForgetsUsageAndWhatWasGrantedBeforeIt() {
        PulsarDriver driver = PulsarDriver.of("2/h");
        VirtualCaller before = driver.attempt();
        driver.attempt();
        List<VirtualCaller> waiting = driver.crowd(1);
        driver.perform(new Operation.Reset());
        driver.perform(new Operation.CancelRequest(before.id()));

        assertThat(waiting).allMatch(VirtualCaller::isGranted);
        assertThat(driver.remaining()).isEqualTo(1);
    }
}
