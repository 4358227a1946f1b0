package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.testing.VirtualClock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CountingTest {
    private static String policy(String rate, String window) {
        return "{'limits': [{'rate': '%s', 'window': '%s'}]}".formatted(rate, window);
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "bucket", "fixed", "calendar"})
    void eachKeyHasItsOwnCountAndIsToldExactlyWhenToReturn(String window) {
        PartitionDriver bench = new PartitionDriver(policy("5/min", window));
        assertThat(bench.allowed("a", 9)).isEqualTo(5);
        assertThat(bench.allowed("b", 9)).isEqualTo(5);
        bench.run(ofSeconds(2));

        bench.run(bench.check("a").retryAfter().minusMillis(1));
        assertThat(bench.check("a").outcome()).isEqualTo(Verdict.Outcome.LIMITED);
        bench.run(ofMillis(1));
        assertThat(bench.check("a").allowed()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "fixed", "calendar"})
    void aHigherLimitHoldsForExistingKeysAndMintsNothing(String window) {
        PartitionDriver bench = new PartitionDriver(policy("5/min", window));
        bench.allowed("a", 5);
        bench.run(ofSeconds(1));
        bench.define(policy("10/min", window));

        assertThat(bench.allowed("a", 20)).isEqualTo(5);
        bench.run(ofSeconds(61));
        assertThat(bench.allowed("a", 20)).isEqualTo(10);
    }

    @ParameterizedTest
    @CsvSource({"sliding,bucket", "bucket,sliding", "fixed,calendar", "calendar,fixed"})
    void aLimitOfAnotherKindStartsFromWhatWasSpent(String before, String after) {
        PartitionDriver bench = new PartitionDriver(policy("5/min", before));
        bench.allowed("a", 5);
        bench.run(ofSeconds(1));
        bench.define(policy("8/h", after));

        assertThat(bench.allowed("a", 20)).isEqualTo(3);
    }

    @Test
    void aBucketThatShrinksIsEmptyAndNotInDebt() {
        PartitionDriver bench = new PartitionDriver(policy("1000/min", "bucket"));
        bench.allowed("a", 1000);
        bench.define(policy("6/min", "bucket"));

        assertThat(bench.check("a").retryAfter()).isCloseTo(ofSeconds(10), ofMillis(1));
    }

    @Test
    void aRefusalByOneLimitChargesNoOtherAndTheHeadersAreOfTheOneThatBinds() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['5/min', '7/h']}");
        assertThat(bench.check(Check.of("a").withCost(4)).headers()).containsEntry("RateLimit", "\"test\";r=1;t=60");
        assertThat(bench.check(Check.of("a").withCost(2)).allowed()).isFalse();
        bench.run(ofMillis(90_500));
        assertThat(bench.allowed("a", 5)).isEqualTo(3);

        assertThat(bench.check("a").headers())
                .containsExactly(
                        entry("X-RateLimit-Limit", "7"),
                        entry("X-RateLimit-Remaining", "0"),
                        entry("X-RateLimit-Reset", Long.toString(VirtualClock.START.getEpochSecond() + 3691)),
                        entry("RateLimit-Policy", "\"test\";q=7;w=3600"),
                        entry("RateLimit", "\"test\";r=0;t=3510"),
                        entry("Retry-After", "3510"));
    }

    @Test
    void aLookSpendsNothingAndClearingGivesAllBack() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['5/min']}");
        bench.allowed("a", 2);
        assertThat(List.of(bench.remaining("a"), bench.remaining("a"), bench.remaining("b")))
                .containsExactly(3L, 3L, 5L);
        assertThat(bench.survey().keys()).isEqualTo(1);

        bench.send(KeyOperation.Kind.CLEAR, "a");
        assertThat(bench.survey().keys()).isZero();
        bench.crash();
        assertThat(bench.remaining("a")).isEqualTo(5);
    }

    @Test
    void goingBackAndForthBetweenTiersMintsNothing() {
        PartitionDriver bench = new PartitionDriver(
                "{'limits': ['2/min'], 'tiers': {'paid': {'limits': ['6/day']}, 'own': {'unlimited': true}}}");
        Check paid = Check.of("a").withTier("paid");
        assertThat(bench.allowed("a", 5)).isEqualTo(2);
        assertThat(bench.allowed(paid, 9)).isEqualTo(4);
        bench.run(ofMinutes(5));
        bench.check("a");
        bench.run(ofMinutes(5));

        assertThat(bench.allowed(paid, 9)).isZero();
        assertThat(bench.allowed(Check.of("a").withTier("own"), 99)).isEqualTo(99);
    }

    @Test
    void whatCannotBeDecidedIsNamedAndChargesNothing() {
        PartitionDriver bench =
                new PartitionDriver("{'limits': ['2/min'], 'tiers': {'premium': {'limits': ['6/day']}}}");

        assertThat(bench.check(Check.of("a").withTier("premum"))
                        .refusal()
                        .orElseThrow()
                        .message())
                .contains("\"premum\"", "did you mean \"premium\"");
        assertThat(bench.check(Check.of("a").withCost(3))
                        .refusal()
                        .orElseThrow()
                        .reason())
                .isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(bench.survey().totals()).isEqualTo(ThrottleSummary.Counts.ZERO);
        assertThat(bench.remaining("a")).isEqualTo(2);
    }

    @Test
    void aShiftFollowsItsZoneOverMidnightAndAChangeOfClocks() {
        PartitionDriver bench = new PartitionDriver("""
                {'limits': ['1/day'], 'schedule': [
                  {'days': 'sat', 'from': '22:00', 'to': '6:00',
                   'zone': 'America/Los_Angeles', 'unlimited': true}]}""");
        bench.runUntil("2027-03-14T05:59:00Z");
        assertThat(bench.allowed("a", 3)).isEqualTo(1);
        assertThat(bench.check("a").retryAfter()).isEqualTo(ofMinutes(1));
        bench.runUntil("2027-03-14T12:59:59Z");
        assertThat(bench.allowed("a", 3)).isEqualTo(3);
        bench.runUntil("2027-03-14T13:00:00Z");
        assertThat(bench.allowed("a", 3)).isZero();
        bench.runUntil("2027-03-15T06:30:00Z");
        assertThat(bench.allowed("a", 3)).isEqualTo(1);
    }

    @Test
    void aStepOfTheWallClockMintsNothing() {
        PartitionDriver bench = new PartitionDriver("{'limits': ['5/min', {'rate': '5/min', 'window': 'bucket'}]}");
        bench.allowed("a", 5);
        bench.clock.stepWall(ofHours(1));
        assertThat(bench.allowed("a", 5)).isZero();
        bench.clock.stepWall(ofHours(-2));
        bench.run(ofSeconds(61));
        assertThat(bench.allowed("a", 9)).isEqualTo(5);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void randomTrafficAndCrashesAgreeWithANaiveModel(long seed) {
        Random random = new Random(seed);
        PartitionDriver bench = new PartitionDriver("{'limits': ['7/10s', '30/min'], 'durable': true}");
        Map<String, List<Long>> spends = new HashMap<>();
        long lostTime = 0;
        for (int step = 0; step < 5000; step++) {
            bench.run(ofMillis(random.nextInt(500) == 0 ? 90_000 : 2 * random.nextInt(20) + 1));
            String key = "k" + random.nextInt(1 + random.nextInt(60));
            int cost = 1 + random.nextInt(3);
            long now = bench.clock.elapsed() - lostTime;
            List<Long> times = spends.computeIfAbsent(key, unseen -> new ArrayList<>());
            long left = Math.min(
                    7 - spentSince(now - 10_000_000_000L, times), 30 - spentSince(now - 60_000_000_000L, times));

            Verdict verdict = bench.check(Check.of(key).withCost(cost));

            assertThat(verdict.allowed()).as("step %d", step).isEqualTo(cost <= left);
            if (verdict.allowed()) {
                assertThat(verdict.remaining()).isEqualTo(left - cost);
                times.addAll(Collections.nCopies(cost, now));
                if (random.nextInt(50) == 0) {
                    bench.clock.advanceTo(
                            bench.clock.elapsed() + bench.clock.error().toNanos());
                    lostTime += bench.clock.error().toNanos();
                    bench.crash();
                }
            }
        }
    }

    /** The timeline adds a nanosecond here and there, so a spend that is exactly a period old is not told apart. */
    private static long spentSince(long start, List<Long> times) {
        return times.stream().filter(time -> time > start).count();
    }
}
