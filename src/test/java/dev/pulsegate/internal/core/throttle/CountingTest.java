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
        PartitionDriver driver = new PartitionDriver(policy("5/min", window));
        assertThat(driver.allowed("a", 9)).isEqualTo(5);
        assertThat(driver.allowed("b", 9)).isEqualTo(5);
        driver.run(ofSeconds(2));

        driver.run(driver.check("a").retryAfter().minusMillis(1));
        assertThat(driver.check("a").outcome()).isEqualTo(Verdict.Outcome.LIMITED);
        driver.run(ofMillis(1));
        assertThat(driver.check("a").allowed()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "fixed", "calendar"})
    void aHigherLimitHoldsForExistingKeysAndMintsNothing(String window) {
        PartitionDriver driver = new PartitionDriver(policy("5/min", window));
        driver.allowed("a", 5);
        driver.run(ofSeconds(1));
        driver.define(policy("10/min", window));

        assertThat(driver.allowed("a", 20)).isEqualTo(5);
        driver.run(ofSeconds(61));
        assertThat(driver.allowed("a", 20)).isEqualTo(10);
    }

    @ParameterizedTest
    @CsvSource({"sliding,bucket", "bucket,sliding", "fixed,calendar", "calendar,fixed"})
    void aLimitOfAnotherKindStartsFromWhatWasSpent(String before, String after) {
        PartitionDriver driver = new PartitionDriver(policy("5/min", before));
        driver.allowed("a", 5);
        driver.run(ofSeconds(1));
        driver.define(policy("8/h", after));

        assertThat(driver.allowed("a", 20)).isEqualTo(3);
    }

    @Test
    void aBucketThatShrinksIsEmptyAndNotInDebt() {
        PartitionDriver driver = new PartitionDriver(policy("1000/min", "bucket"));
        driver.allowed("a", 1000);
        driver.define(policy("6/min", "bucket"));

        assertThat(driver.check("a").retryAfter()).isCloseTo(ofSeconds(10), ofMillis(1));
    }

    @Test
    void aRefusalByOneLimitChargesNoOtherAndTheHeadersAreOfTheOneThatBinds() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/min', '7/h']}");
        assertThat(driver.check(Check.of("a").withCost(4)).headers()).containsEntry("RateLimit", "\"test\";r=1;t=60");
        assertThat(driver.check(Check.of("a").withCost(2)).allowed()).isFalse();
        driver.run(ofMillis(90_500));
        assertThat(driver.allowed("a", 5)).isEqualTo(3);

        assertThat(driver.check("a").headers())
                .containsExactly(
                        entry("X-RateLimit-Limit", "7"),
                        entry("X-RateLimit-Remaining", "0"),
                        entry("X-RateLimit-Reset", Long.toString(VirtualClock.START.getEpochSecond() + 3691)),
                        entry("RateLimit-Policy", "\"test\";q=7;w=3600"),
                        entry("RateLimit", "\"test\";r=0;t=3510"),
                        entry("Retry-After", "3510"));
    }

    @Test
    void readingAKeySpendsNothingAndClearingGivesAllBack() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/min']}");
        driver.allowed("a", 2);
        assertThat(List.of(driver.remaining("a"), driver.remaining("a"), driver.remaining("b")))
                .containsExactly(3L, 3L, 5L);
        assertThat(driver.summary().keys()).isEqualTo(1);

        driver.send(KeyOperation.Kind.CLEAR, "a");
        assertThat(driver.summary().keys()).isZero();
        driver.crash();
        assertThat(driver.remaining("a")).isEqualTo(5);
    }

    @Test
    void goingBackAndForthBetweenTiersMintsNothing() {
        PartitionDriver driver = new PartitionDriver(
                "{'limits': ['2/min'], 'tiers': {'paid': {'limits': ['6/day']}, 'own': {'unlimited': true}}}");
        Check paid = Check.of("a").withTier("paid");
        assertThat(driver.allowed("a", 5)).isEqualTo(2);
        assertThat(driver.allowed(paid, 9)).isEqualTo(4);
        driver.run(ofMinutes(5));
        driver.check("a");
        driver.run(ofMinutes(5));

        assertThat(driver.allowed(paid, 9)).isZero();
        assertThat(driver.allowed(Check.of("a").withTier("own"), 99)).isEqualTo(99);
    }

    @Test
    void whatCannotBeDecidedIsNamedAndChargesNothing() {
        PartitionDriver driver =
                new PartitionDriver("{'limits': ['2/min'], 'tiers': {'premium': {'limits': ['6/day']}}}");

        assertThat(driver.check(Check.of("a").withTier("premum"))
                        .refusal()
                        .orElseThrow()
                        .message())
                .contains("\"premum\"", "did you mean \"premium\"");
        assertThat(driver.check(Check.of("a").withCost(3))
                        .refusal()
                        .orElseThrow()
                        .reason())
                .isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(driver.summary().totals()).isEqualTo(ThrottleSummary.Counts.ZERO);
        assertThat(driver.remaining("a")).isEqualTo(2);
    }

    @Test
    void aShiftFollowsItsZoneOverMidnightAndAChangeOfClocks() {
        PartitionDriver driver = new PartitionDriver("""
                {'limits': ['1/day'], 'schedule': [
                  {'days': 'sat', 'from': '22:00', 'to': '6:00',
                   'zone': 'America/Los_Angeles', 'unlimited': true}]}""");
        driver.runUntil("2027-03-14T05:59:00Z");
        assertThat(driver.allowed("a", 3)).isEqualTo(1);
        assertThat(driver.check("a").retryAfter()).isEqualTo(ofMinutes(1));
        driver.runUntil("2027-03-14T12:59:59Z");
        assertThat(driver.allowed("a", 3)).isEqualTo(3);
        driver.runUntil("2027-03-14T13:00:00Z");
        assertThat(driver.allowed("a", 3)).isZero();
        driver.runUntil("2027-03-15T06:30:00Z");
        assertThat(driver.allowed("a", 3)).isEqualTo(1);
    }

    @Test
    void aStepOfTheWallClockMintsNothing() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/min', {'rate': '5/min', 'window': 'bucket'}]}");
        driver.allowed("a", 5);
        driver.clock.stepWall(ofHours(1));
        assertThat(driver.allowed("a", 5)).isZero();
        driver.clock.stepWall(ofHours(-2));
        driver.run(ofSeconds(61));
        assertThat(driver.allowed("a", 9)).isEqualTo(5);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void randomTrafficAndCrashesAgreeWithANaiveModel(long seed) {
        Random random = new Random(seed);
        PartitionDriver driver = new PartitionDriver("{'limits': ['7/10s', '30/min'], 'durable': true}");
        Map<String, List<Long>> spends = new HashMap<>();
        long lostTime = 0;
        for (int step = 0; step < 5000; step++) {
            driver.run(ofMillis(random.nextInt(500) == 0 ? 90_000 : 2 * random.nextInt(20) + 1));
            String key = "k" + random.nextInt(1 + random.nextInt(60));
            int cost = 1 + random.nextInt(3);
            long now = driver.clock.elapsed() - lostTime;
            List<Long> times = spends.computeIfAbsent(key, unseen -> new ArrayList<>());
            long left = Math.min(
                    7 - spentSince(now - 10_000_000_000L, times), 30 - spentSince(now - 60_000_000_000L, times));

            Verdict verdict = driver.check(Check.of(key).withCost(cost));

            assertThat(verdict.allowed()).as("step %d", step).isEqualTo(cost <= left);
            if (verdict.allowed()) {
                assertThat(verdict.remaining()).isEqualTo(left - cost);
                times.addAll(Collections.nCopies(cost, now));
                if (random.nextInt(50) == 0) {
                    driver.clock.advanceTo(
                            driver.clock.elapsed() + driver.clock.error().toNanos());
                    lostTime += driver.clock.error().toNanos();
                    driver.crash();
                }
            }
        }
    }

    /** The timeline adds a nanosecond here and there, so a spend that is exactly a period old is not told apart. */
    private static long spentSince(long start, List<Long> times) {
        return times.stream().filter(time -> time > start).count();
    }
}
