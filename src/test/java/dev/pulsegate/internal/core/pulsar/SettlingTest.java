package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Limiter;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** A reported cost leaves counters and pacers where they would stand if the request had asked for it. */
class SettlingTest {
    private static final Moment START = new Moment(0, VirtualClock.START);

    private record EstimatedSpend(Moment at, Cost asked, Cost actual) {}

    private static Cost cost(long amount) {
        return new Cost(amount, Map.of());
    }

    private static List<VirtualCaller> ask(PulsarDriver driver, int count, long cost) {
        return Stream.generate(() -> driver.ask(Request.waiting(ofDays(1)).withCost(cost)))
                .limit(count)
                .toList();
    }

    @Test
    void aBucketGetsBackWhatFivePermitsDidNotUse() {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of(Limit.bucket("90000/min").withBurst(20_000)));
        List<VirtualCaller> five = ask(driver, 5, 4000);
        driver.run(ofSeconds(3));
        driver.define(driver.state().policy().withMaxQueue(10));
        five.forEach(worker -> driver.report(worker, Report.ok().withCost(1250)));

        assertThat(driver.remaining()).isCloseTo(18_250L, within(20L));
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void aCounterStandsAsIfEachRequestHadAskedForItsTrueCost(Limit.Window window) {
        Limit limit = window == Limit.Window.BUCKET
                ? Limit.bucket("1000/s").withBurst(1_000_000)
                : Limit.of(Rate.parse("1000000/day"), window);
        for (int seed = 0; seed < 100; seed++) {
            Random random = new Random(seed);
            Limiter settled = Limiter.fresh(List.of(limit), START);
            Limiter exact = Limiter.fresh(List.of(limit), START);
            List<EstimatedSpend> outstanding = new ArrayList<>();
            int mostOutstanding = 1 + random.nextInt(300);
            int longestGap = 1 + random.nextInt(2000);
            Moment now = START;
            for (int call = 0; call < 500 || !outstanding.isEmpty(); call++) {
                now = now.plus(ofMillis(call < 500 && random.nextInt(4) > 0 ? random.nextInt(longestGap) : 0));
                if (call < 500) {
                    EstimatedSpend spend =
                            new EstimatedSpend(now, cost(1 + random.nextInt(1000)), cost(1 + random.nextInt(1000)));
                    settled.spend(spend.asked(), now);
                    exact.spend(spend.actual(), now);
                    outstanding.add(spend);
                }
                if (call >= 500 || outstanding.size() > mostOutstanding) {
                    EstimatedSpend spend = outstanding.remove(random.nextInt(outstanding.size()));
                    settled.settle(spend.asked(), spend.actual(), spend.at(), Map.of(), now);
                    settled.keepAmendableFrom(() ->
                            outstanding.isEmpty() ? 0 : outstanding.get(0).at().nanos());
                }
            }

            assertThat(settled.states(now).get(0).remaining())
                    .as("seed %d", seed)
                    .isEqualTo(exact.states(now).get(0).remaining());
        }
    }

    @Test
    void aBusyPacerStandsAsIfEachRequestHadAskedForItsTrueCost() {
        for (int seed = 0; seed < 100; seed++) {
            Random random = new Random(seed);
            Limiter limiter = Limiter.fresh(List.of(Limit.sliding("1000/s").withMargin(Duration.ZERO)), START);
            List<EstimatedSpend> outstanding = new ArrayList<>();
            long trueTotal = 0;
            Moment now = START;
            for (int call = 0; call < 200; call++) {
                now = now.at(Math.max(now.nanos(), limiter.pacing().earliest(Map.of())));
                EstimatedSpend spend =
                        new EstimatedSpend(now, cost(1 + random.nextInt(100)), cost(1 + random.nextInt(100)));
                limiter.pacing().take(spend.asked(), 0, Map.of(), now);
                outstanding.add(spend);
                trueTotal += spend.actual().plain();
                while (outstanding.size() > (call == 199 ? 0 : seed)) {
                    EstimatedSpend done = outstanding.remove(random.nextInt(outstanding.size()));
                    limiter.settle(done.asked(), done.actual(), done.at(), Map.of(), now);
                }
            }

            assertThat(limiter.pacing().earliest(Map.of()))
                    .as("seed %d", seed)
                    .isEqualTo(ofMillis(trueTotal).toNanos());
        }
    }

    @Test
    void thePaceGainsWhatTheFirstOfTwentyPermitsDidNotUse() {
        PulsarDriver driver = PulsarDriver.of("6100/min");
        List<VirtualCaller> line = ask(driver, 30, 100);
        driver.run(ofMillis(19_100));
        assertThat(driver.grants()).hasSize(20);

        driver.report(line.get(0), Report.ok().withCost(40));
        driver.run(ofSeconds(1));

        assertThat(Duration.ofNanos(line.get(20).answeredAt() - line.get(19).answeredAt()))
                .isCloseTo(ofMillis(400), ofMillis(10));
    }

    @Test
    void aRefundBuysNoBurstForThoseWhoCameAfterTheLineWasIdle() {
        PulsarDriver driver = PulsarDriver.of("6100/min");
        VirtualCaller lone = driver.acquire(Request.create().withCost(1000));
        driver.run(ofSeconds(5));
        driver.report(lone, Report.ok().withCost(1));
        driver.run(ofMillis(10));
        ask(driver, 10, 100);
        driver.run(ofMillis(900));

        assertThat(driver.grants()).hasSize(2);
    }

    @Test
    void anExtraChargeIsPaidFromTheTimeThatTheLineWasIdle() {
        PulsarDriver driver = PulsarDriver.of("6100/min");
        VirtualCaller first = driver.acquire(Request.create());
        driver.run(ofSeconds(5));
        driver.acquire(Request.create());
        driver.report(first, Report.ok().withCost(800));

        assertThat(driver.acquire(Request.create()).waited()).isCloseTo(ofSeconds(3), ofMillis(60));
    }

    @Test
    void aCallThatOutlastsItsWindowIsStillPaidFor() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        VirtualCaller slow = driver.attempt();
        driver.run(ofSeconds(3));
        driver.report(slow, Report.ok().withCost(61));

        assertThat(driver.remaining()).isEqualTo(40);
    }

    @ParameterizedTest
    @CsvSource({"BUCKET, 2000/min, 3000", "BUCKET, 30000/min, 3000", "SLIDING, 100000/min, 200"})
    @Slow
    void estimatesThatAreAlwaysTooHighLeaveNoQuotaUnused(Limit.Window window, String rate, int callMillis) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.of(Rate.parse(rate), window)));
        for (int worker = 0; worker < 100; worker++) {
            callForEver(driver, ofMillis(callMillis));
        }
        driver.run(ofMinutes(12));

        double used = 25.0 * GrantTimes.between(ofMinutes(2), ofMinutes(12), driver.grants());
        assertThat(used / (10 * Rate.parse(rate).count())).isBetween(0.9, 1.01);
    }

    private static void callForEver(PulsarDriver driver, Duration length) {
        driver.ask(
                Request.waiting(ofDays(1)).withCost(500),
                worker -> driver.after(length, () -> {
                    Operation.OnResource report = new Operation.ApplyReport(
                            Optional.of(worker.id()), Report.ok().withCost(25));
                    driver.send(pulsar -> pulsar.perform(report, result -> {}));
                    callForEver(driver, length);
                }));
    }

    @Test
    void noReportedCostHoldsTheLineForLongerThanAPeriod() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.report(driver.attempt(), Report.ok().withCost(1_000_000));

        assertThat(driver.acquire(Request.create()).waited()).isBetween(ofMillis(900), ofMillis(1100));
    }
}
