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
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("5/min").withPace(pace)));
        rig.run(ofMinutes(1).minusMillis(3));
        rig.crowd(10);
        rig.run(ofMinutes(5));

        assertThat(rig.grants()).hasSize(10);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), rig.grants())).isEqualTo(5);
    }

    @ParameterizedTest
    @EnumSource(Limit.Pace.class)
    void neitherIdlenessNorAPauseOfTheJvmBuysABurst(Limit.Pace pace) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("15/s").withPace(pace)));
        rig.run(ofSeconds(10));
        rig.crowd(100);
        rig.run(ofSeconds(2));
        rig.freeze(ofSeconds(5));
        rig.run(ofSeconds(10));

        assertThat(rig.grants()).hasSize(100);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), rig.grants())).isEqualTo(15);
    }

    @ParameterizedTest
    @CsvSource({"SLIDING, 1", "SLIDING, -1", "BUCKET, 1", "BUCKET, -1", "FIXED, 1", "FIXED, -1"})
    void aStepOfTheWallClockNeitherMintsNorStalls(Limit.Window window, int hours) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("1/min"), window)));
        rig.keepBusy(3);
        rig.run(ofSeconds(90));
        rig.clock.stepWall(ofHours(hours));
        rig.run(ofSeconds(180));

        assertThat(rig.grants()).hasSize(5);
        assertThat(GrantTimes.longestGap(rig.grants())).isLessThan(ofSeconds(62));
    }

    @Test
    void theLastOfSixHoursIsAsGoodAsTheFirst() {
        PulsarDriver rig = PulsarDriver.of("115/s");
        rig.keepBusy(200);
        rig.run(ofHours(6));

        long first = GrantTimes.between(Duration.ZERO, ofHours(1), rig.grants());
        assertThat(first).isGreaterThan(115 * 3600 * 96 / 100);
        assertThat(GrantTimes.between(ofHours(5), ofHours(6), rig.grants())).isCloseTo(first, within(first / 100));
    }

    @Test
    void aHighRateIsGrantedInFullWithFewWrites() {
        PulsarDriver rig = PulsarDriver.of("5000/s");
        rig.keepBusy(200);
        rig.run(ofSeconds(20));

        assertThat((double) rig.grants().size()).isCloseTo(20 * 5000 / 1.03, within(500.0));
        assertThat(GrantTimes.mostInAny(ofSeconds(1), rig.grants())).isLessThanOrEqualTo(5000);
        assertThat(rig.writes()).isLessThan(20 * 6);
    }

    @Test
    void aBucketThatIsHitOftenStillRefills() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("10/30s").withInitial(0)));
        List<Integer> grantedAt = new ArrayList<>();
        for (int second = 1; second <= 12; second++) {
            rig.run(ofSeconds(1));
            if (rig.attempt().isGranted()) {
                grantedAt.add(second);
            }
        }
        assertThat(grantedAt).containsExactly(3, 6, 9, 12);
    }

    @Test
    void aFastBucketThatIsIdleForAYearIsExactlyFull() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("1000000/s")));
        rig.acquire(Request.create().withCost(999_999));
        rig.run(ofDays(365));

        assertThat(rig.remaining()).isEqualTo(1_000_000);
    }

    @Test
    void aBucketGivesItsBurstAtOnceAndThenItsRate() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("3/s").withBurst(20)));
        rig.crowd(50);
        rig.run(ofMillis(100));
        assertThat(rig.grants()).hasSize(20);

        rig.run(ofSeconds(5));
        assertThat(rig.grants()).hasSize(35);
    }

    @Test
    void aFixedWindowStartsAtFirstUseAndRefillsAllAtOnce() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.fixed("3/10s")));
        rig.run(ofSeconds(7));
        rig.attempt();
        rig.run(ofSeconds(9));
        rig.crowd(9);
        rig.run(ofMillis(900));
        assertThat(rig.grants()).hasSize(3);

        rig.run(ofMillis(200));
        assertThat(rig.grants()).hasSize(6);
    }

    @Test
    void aRequestThatOneLimitRefusesIsChargedToNone() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(eager("100/h"), eager("2/day")));
        IntStream.range(0, 5).forEach(i -> rig.attempt());

        assertThat(rig.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(98L, 0L);
        assertThat(rig.attempt().refusal().reason()).isEqualTo(Refusal.Reason.EXHAUSTED);
        assertThat(rig.attempt().refusal().retryAfter()).isCloseTo(ofDays(1), ofSeconds(2));
    }

    @Test
    void fourLimitsAllHoldOverAWholeDay() {
        PulsarDriver rig = PulsarDriver.of("3/s", "100/min", "300/h", "2000/day");
        rig.keepBusy(20);
        rig.run(ofDays(1));

        assertThat(rig.grants()).hasSize(2000);
        assertThat(GrantTimes.mostInAny(ofSeconds(1), rig.grants())).isEqualTo(3);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), rig.grants())).isEqualTo(100);
        assertThat(GrantTimes.mostInAny(ofHours(1), rig.grants())).isEqualTo(300);
    }

    @Test
    void aCostThatCanNeverFitIsRefusedAtOnceAndChangesNothing() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(
                Limit.sliding("10/s"),
                Limit.bucket("1000/min").withUnit("tokens").withBurst(50)));

        assertThat(rig.ask(Request.create().withCost(11)).refusal().message())
                .contains("cost: 11", "10/s", "at most 10");
        assertThat(rig.ask(Request.create().withUnits("tokens", 51)).refusal().reason())
                .isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(rig.state().totals()).isEqualTo(TotalsRecord.ZERO);
    }

    @Test
    void aReportCorrectsTheEstimateInEitherDirection() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(eager("1000/h").withUnit("tokens"), eager("50/h")));
        VirtualCaller less = rig.acquire(Request.create().withUnits("tokens", 400));
        VirtualCaller more =
                rig.acquire(Request.create().withUnits("tokens", 100).withCost(2));

        rig.report(less, Report.ok().withUnits("tokens", 150));
        rig.report(more, Report.ok().withUnits("tokens", 300).withCost(5));
        rig.report(more, Report.ok().withUnits("tokens", 300).withCost(5));

        assertThat(rig.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(550L, 44L);
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void handingBackOrReportingTwiceNeverRaisesWhatRemains(Limit.Window window) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.of(Rate.parse("10/day"), window)));
        VirtualCaller unused = rig.attempt();
        rig.perform(new Operation.CancelRequest(unused.id()));
        assertThat(rig.remaining()).isEqualTo(10);

        VirtualCaller used = rig.attempt();
        rig.perform(new Operation.CancelRequest(unused.id()));
        rig.report(used, Report.ok());
        rig.report(used, Report.ok().withCost(0));
        rig.perform(new Operation.CancelRequest(used.id()));
        assertThat(rig.remaining()).isEqualTo(9);
    }

    @Test
    void aPermitHandedBackAfterTheBucketRefilledAddsNothing() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("1/s").withBurst(5)));
        VirtualCaller early = rig.attempt();
        rig.run(ofSeconds(2));
        rig.acquire(Request.create().withCost(5));
        rig.perform(new Operation.CancelRequest(early.id()));

        assertThat(rig.remaining()).isZero();
    }

    @Test
    void aResetForgetsUsageAndWhatWasGrantedBeforeIt() {
        PulsarDriver rig = PulsarDriver.of("2/h");
        VirtualCaller before = rig.attempt();
        rig.attempt();
        List<VirtualCaller> waiting = rig.crowd(1);
        rig.perform(new Operation.Reset());
        rig.perform(new Operation.CancelRequest(before.id()));

        assertThat(waiting).allMatch(VirtualCaller::isGranted);
        assertThat(rig.remaining()).isEqualTo(1);
    }
}
