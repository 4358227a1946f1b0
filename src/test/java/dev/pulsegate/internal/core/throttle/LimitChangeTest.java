package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.testing.VirtualClock;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A key keeps what it has spent when its tier, its shift or the policy changes. */
class LimitChangeTest {
    private static final String TIERED = """
            {'limits': [{'rate': '500/h', 'window': 'bucket'}],
             'tiers': {'large': {'limits': [{'rate': '1000000/h', 'window': 'bucket', 'burst': 400}]}}}""";

    private static String policy(String rate, String window) {
        return "{'limits': [{'rate': '%s', 'window': '%s'}]}".formatted(rate, window);
    }

    @ParameterizedTest
    @ValueSource(strings = {"look", "refusal", "unban", "check"})
    void usingAKeyUnderAFasterTierDoesNotRefillIt(String use) {
        PartitionDriver driver = new PartitionDriver(TIERED);
        Check large = Check.of("a").withTier("large");
        assertThat(driver.allowed("a", 600)).isEqualTo(500);
        driver.run(ofSeconds(1));
        switch (use) {
            case "look" -> driver.look(large);
            case "refusal" ->
                assertThat(driver.check(large.withCost(400)).allowed()).isFalse();
            case "unban" -> driver.send(KeyOperation.of(KeyOperation.Kind.LIFT_BAN, large));
            default -> assertThat(driver.check(large).allowed()).isTrue();
        }
        driver.run(ofSeconds(5));

        assertThat(driver.allowed("a", 600)).isZero();
    }

    @ParameterizedTest
    @CsvSource({
        "bucket,100000/day,bucket",
        "bucket,3/day,bucket",
        "bucket,9/s,sliding",
        "sliding,9/s,bucket",
        "fixed,9/s,fixed",
        "calendar,9/min,calendar"
    })
    void whatWasSpentUnderAPolicyStillCountsWhenThatPolicyReturns(String window, String otherRate, String otherWindow) {
        PartitionDriver driver = new PartitionDriver(policy("20/day", window));
        driver.allowed("a", 20);
        driver.define(policy(otherRate, otherWindow));
        for (int i = 0; i < 3; i++) {
            driver.run(ofMinutes(2));
            driver.check("a");
        }
        driver.run(ofMinutes(2));
        driver.crash();
        driver.define(policy("20/day", window));

        assertThat(driver.allowed("a", 20)).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "bucket", "fixed", "calendar"})
    void spendsUnderTwoTiersAreEachCountedOnce(String window) {
        String policy = """
                {'limits': [{'rate': '1000/day', 'window': '%s'}],
                 'tiers': {'other': {'limits': ['2000/h']}}}""";
        PartitionDriver driver = new PartitionDriver(policy.formatted(window));
        for (int round = 0; round < 50; round++) {
            driver.check(Check.of("a").withTier("other"));
            driver.check("a");
            driver.run(ofMillis(600));
        }

        assertThat(driver.remaining("a")).isEqualTo(900);
        assertThat(driver.look(Check.of("a").withTier("other")).remaining()).isEqualTo(1900);
    }

    @Test
    void aRefusalUnderANewLimitOutlastsTheOldOne() {
        PartitionDriver driver = new PartitionDriver(policy("5/min", "sliding"));
        driver.allowed("a", 5);
        driver.define(policy("5/h", "sliding"));
        assertThat(driver.check("a").allowed()).isFalse();
        driver.run(ofMinutes(2));

        assertThat(driver.allowed("a", 5)).isZero();
    }

    @Test
    void limitsThatShareACounterLeaveNoCopiesOfIt() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['1000/h', '2000/h']}");
        for (int i = 0; i < 50; i++) {
            driver.check("a");
            driver.run(ofSeconds(1));
        }
        long before = driver.bytesWritten;
        driver.check("a");
        driver.run(ofSeconds(1));

        assertThat(driver.bytesWritten - before).isLessThan(500);
    }

    @Test
    void movingACalendarResetDoesNotResetEarly() {
        PartitionDriver driver = new PartitionDriver(policy("5/day", "calendar"));
        driver.runUntil("2027-03-14T23:00:00Z");
        driver.allowed("a", 5);
        driver.define("{'limits': [{'rate': '5/day', 'window': 'calendar', 'at': '06:00'}]}");
        Verdict refusal = driver.check("a");

        assertThat(refusal.resetsAt()).isEqualTo("2027-03-15T06:00:00Z");
    }

    @Test
    void aRowOfTheFirstStorageFormatKeepsItsCount() {
        Moment now = new Moment(1_000_000, VirtualClock.START);
        long hour = ofHours(1).toNanos();
        Varints.Writer row =
                new Varints.Writer().text("a").number(now.nanos() + hour / 2).number(0);
        row.number(1)
                .number(1)
                .number(hour)
                .number(0)
                .number(3)
                .number(250)
                .number(0)
                .number(now.nanos())
                .number(0);
        KeyState keyState = KeyRowFormat.unpack(KeyRowFormat.pack("a", KeyRowFormat.unpack(row.bytes()), now));

        assertThat(keyState.countersUnder(List.of(Limit.bucket("100/h")), now)
                        .peek(1, now)
                        .roomAt())
                .isEqualTo(now.nanos() + hour / 100);
        assertThat(keyState.countersUnder(List.of(Limit.bucket("500/h")), now)
                        .peek(1, now)
                        .remaining())
                .isEqualTo(250);
    }
}
