package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.core.limit.KeyCounters;
import dev.pulsegate.testing.VirtualClock;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChargeTest {
    private static PartitionDriver driver(String window) {
        return new PartitionDriver("{'limits': [{'rate': '10/h', 'window': '%s'}], 'durable': true}".formatted(window));
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "bucket", "fixed", "calendar"})
    void countsPastTheLimitAndIsNoRefusal(String window) {
        PartitionDriver driver = driver(window);

        assertThat(driver.charge("a", 10))
                .extracting(Verdict::allowed, Verdict::remaining)
                .containsExactly(true, 0L);
        assertThat(driver.charge("a", 25).outcome()).isEqualTo(Verdict.Outcome.LIMITED);
        assertThat(driver.summary().totals()).isEqualTo(ThrottleSummary.Counts.ZERO);
        driver.crash();
        assertThat(driver.charge("a", -24).allowed()).isFalse();
        assertThat(driver.charge("a", -3).remaining()).isEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "bucket", "fixed", "calendar"})
    void givesBackNoMoreThanWasSpent(String window) {
        PartitionDriver driver = driver(window);
        driver.charge("never seen", -5);
        for (int i = 0; i < 3; i++) {
            driver.check("a");
            driver.run(ofSeconds(1));
        }

        assertThat(driver.charge("a", -100).remaining()).isEqualTo(10);
        assertThat(driver.summary().keys()).isZero();
        assertThat(driver.allowed("a", 20)).isEqualTo(10);
    }

    @Test
    void aBucketPaysOffItsWholeDebt() {
        PartitionDriver driver = driver("bucket");
        Verdict overdrawn = driver.charge("a", 39);
        driver.run(ofHours(2));

        assertThat(overdrawn.retryAfter()).isEqualTo(ofHours(3));
        assertThat(driver.check("a").retryAfter()).isCloseTo(ofHours(1), ofMillis(1));
    }

    @Test
    void aRefundTakesBackTheLatestSpendOfASlidingWindow() {
        PartitionDriver driver = driver("sliding");
        driver.allowed("a", 9);
        driver.run(ofMinutes(30));
        driver.check("a");

        assertThat(driver.charge("a", -1).resetsAt()).isBefore(VirtualClock.START.plus(ofMinutes(61)));
    }

    @Test
    void countsDuringABanButNotForAKeyOnTheAllowList() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['10/h'], 'allow': ['friend']}");
        driver.ban("a", ofMinutes(1));

        assertThat(driver.charge("a", 4).outcome()).isEqualTo(Verdict.Outcome.BANNED);
        assertThat(driver.charge("friend", 99).limit()).isEmpty();
        driver.run(ofMinutes(2));
        assertThat(driver.remaining("a")).isEqualTo(6);
    }

    @Test
    void saysSoIfTheTableHasNoRoomForItsKey() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['10/h'], 'maxKeys': 160}");
        IntStream.range(0, 10).forEach(i -> driver.check("k" + i));

        assertThat(driver.charge("new", 1).outcome()).isEqualTo(Verdict.Outcome.TOO_MANY_KEYS);
        assertThat(driver.charge("k0", 1).remaining()).isEqualTo(8);
    }

    @Test
    void aFloodOfChargesKeepsTheKeySmall() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['10/h']}");
        for (int i = 0; i < 20_000; i++) {
            driver.charge("a", 1);
            driver.run(ofMillis(1));
        }
        long before = driver.bytesWritten;
        driver.run(ofSeconds(1));

        assertThat(driver.bytesWritten - before).isLessThan(20_000);
    }

    @ParameterizedTest
    @ValueSource(strings = {"sliding", "bucket", "fixed", "calendar"})
    void noSumOfChargesOverflows(String window) {
        Moment now = new Moment(0, VirtualClock.START);
        Limit limit = Limit.of(Rate.parse("10/h"), Limit.Window.valueOf(window.toUpperCase(Locale.ROOT)));
        KeyCounters counters = KeyCounters.empty().copyUnder(List.of(limit), 0, now);
        for (int i = 0; i < 20; i++) {
            counters.spend(Long.MAX_VALUE / 10, now);
            assertThat(counters.fits(1, now)).isFalse();
        }
    }
}
