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

    private record Spend(Moment at, Cost asked, Cost actual) {}

    private static Cost cost(long amount) {
        return new Cost(amount, Map.of());
    }

    private static List<VirtualCaller> ask(PulsarDriver rig, int count, long cost) {
        return Stream.generate(() -> rig.ask(Request.waiting(ofDays(1)).withCost(cost)))
                .limit(count)
                .toList();
    }

    @Test
    void aBucketGetsBackWhatFivePermitsDidNotUse() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.bucket("90000/min").withBurst(20_000)));
        List<VirtualCaller> five = ask(rig, 5, 4000);
        rig.run(ofSeconds(3));
        rig.define(rig.state().policy().withMaxQueue(10));
        five.forEach(worker -> rig.report(worker, Report.ok().withCost(1250)));

        assertThat(rig.remaining()).isCloseTo(18_250L, within(20L));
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
            List<Spend> outstanding = new ArrayList<>();
            int mostOutstanding = 1 + random.nextInt(300);
            int longestGap = 1 + random.nextInt(2000);
            Moment now = START;
            for (int call = 0; call < 500 || !outstanding.isEmpty(); call++) {
                now = now.plus(ofMillis(call < 500 && random.nextInt(4) > 0 ? random.nextInt(longestGap) : 0));
                if (call < 500) {
                    Spend spend = new Spend(now, cost(1 + random.nextInt(1000)), cost(1 + random.nextInt(1000)));
                    settled.spend(spend.asked(), now);
                    exact.spend(spend.actual(), now);
                    outstanding.add(spend);
                }
                if (call >= 500 || outstanding.size() > mostOutstanding) {
                    Spend spend = outstanding.remove(random.nextInt(outstanding.size()));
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
            Limiter meter = Limiter.fresh(List.of(Limit.sliding("1000/s").withMargin(Duration.ZERO)), START);
            List<Spend> outstanding = new ArrayList<>();
            long trueTotal = 0;
            Moment now = START;
            for (int call = 0; call < 200; call++) {
                now = now.at(Math.max(now.nanos(), meter.pacing().earliest(Map.of())));
                Spend spend = new Spend(now, cost(1 + random.nextInt(100)), cost(1 + random.nextInt(100)));
                meter.pacing().take(spend.asked(), 0, Map.of(), now);
                outstanding.add(spend);
                trueTotal += spend.actual().plain();
                while (outstanding.size() > (call == 199 ? 0 : seed)) {
                    Spend done = outstanding.remove(random.nextInt(outstanding.size()));
                    meter.settle(done.asked(), done.actual(), done.at(), Map.of(), now);
                }
            }

            assertThat(meter.pacing().earliest(Map.of()))
                    .as("seed %d", seed)
                    .isEqualTo(ofMillis(trueTotal).toNanos());
        }
    }

    @Test
    void thePaceGainsWhatTheFirstOfTwentyPermitsDidNotUse() {
        PulsarDriver rig = PulsarDriver.of("6100/min");
        List<VirtualCaller> line = ask(rig, 30, 100);
        rig.run(ofMillis(19_100));
        assertThat(rig.grants()).hasSize(20);

        rig.report(line.get(0), Report.ok().withCost(40));
        rig.run(ofSeconds(1));

        assertThat(Duration.ofNanos(line.get(20).answeredAt() - line.get(19).answeredAt()))
                .isCloseTo(ofMillis(400), ofMillis(10));
    }

    @Test
    void aRefundBuysNoBurstForThoseWhoCameAfterTheLineWasIdle() {
        PulsarDriver rig = PulsarDriver.of("6100/min");
        VirtualCaller lone = rig.acquire(Request.create().withCost(1000));
        rig.run(ofSeconds(5));
        rig.report(lone, Report.ok().withCost(1));
        rig.run(ofMillis(10));
        ask(rig, 10, 100);
        rig.run(ofMillis(900));

        assertThat(rig.grants()).hasSize(2);
    }

    @Test
    void anExtraChargeIsPaidFromTheTimeThatTheLineWasIdle() {
        PulsarDriver rig = PulsarDriver.of("6100/min");
        VirtualCaller first = rig.acquire(Request.create());
        rig.run(ofSeconds(5));
        rig.acquire(Request.create());
        rig.report(first, Report.ok().withCost(800));

        assertThat(rig.acquire(Request.create()).waited()).isCloseTo(ofSeconds(3), ofMillis(60));
    }

    @Test
    void aCallThatOutlastsItsWindowIsStillPaidFor() {
        PulsarDriver rig = PulsarDriver.of("100/s");
        VirtualCaller slow = rig.attempt();
        rig.run(ofSeconds(3));
        rig.report(slow, Report.ok().withCost(61));

        assertThat(rig.remaining()).isEqualTo(40);
    }

    @ParameterizedTest
    @CsvSource({"BUCKET, 2000/min, 3000", "BUCKET, 30000/min, 3000", "SLIDING, 100000/min, 200"})
    void estimatesThatAreAlwaysTooHighLeaveNoQuotaUnused(Limit.Window window, String rate, int callMillis) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.of(Rate.parse(rate), window)));
        for (int worker = 0; worker < 100; worker++) {
            callForEver(rig, ofMillis(callMillis));
        }
        rig.run(ofMinutes(12));

        double used = 25.0 * GrantTimes.between(ofMinutes(2), ofMinutes(12), rig.grants());
        assertThat(used / (10 * Rate.parse(rate).count())).isBetween(0.9, 1.01);
    }

    private static void callForEver(PulsarDriver rig, Duration length) {
        rig.ask(
                Request.waiting(ofDays(1)).withCost(500),
                worker -> rig.after(length, () -> {
                    Operation report = new Operation.ApplyReport(
                            Optional.of(worker.id()), Report.ok().withCost(25));
                    rig.send(pulsar -> pulsar.perform(report, result -> {}));
                    callForEver(rig, length);
                }));
    }

    @Test
    void noReportedCostHoldsTheLineForLongerThanAPeriod() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.report(rig.attempt(), Report.ok().withCost(1_000_000));

        assertThat(rig.acquire(Request.create()).waited()).isBetween(ofMillis(900), ofMillis(1100));
    }
}
