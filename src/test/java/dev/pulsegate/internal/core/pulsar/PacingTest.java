package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PacingTest {
    private static Limit pulse(String rate) {
        return Limit.sliding(rate).withPace(Limit.Pace.PULSE);
    }

    private static List<Long> groupSizes(PulsarDriver driver) {
        return List.copyOf(driver.grants().stream()
                .collect(Collectors.groupingBy(time -> time, TreeMap::new, Collectors.counting()))
                .values());
    }

    @Test
    void theShortestSlidingLimitIsPacedEvenlyOverItsPeriodAndMargin() {
        PulsarDriver driver = PulsarDriver.of("10/s", "1000/h");
        driver.crowd(50);
        driver.run(ofSeconds(6));

        assertThat(GrantTimes.mostInAny(ofMillis(100), driver.grants())).isEqualTo(1);
        assertThat(GrantTimes.longestGap(driver.grants())).isBetween(ofMillis(103), ofMillis(106));
    }

    @Test
    void aLimitOverMoreThanAMinuteIsEager() {
        PulsarDriver driver = PulsarDriver.of("100/2min");
        driver.crowd(150);
        driver.run(ofMillis(50));

        assertThat(driver.grants()).hasSize(100);
    }

    @ParameterizedTest
    @CsvSource({"0s, 100", "250ms, 80"})
    void theMarginStretchesThePeriod(String margin, long inTenSeconds) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.sliding("10/s").withMargin(Durations.parse(margin))));
        driver.keepBusy(5);
        driver.run(ofMillis(9990));

        assertThat(driver.grants()).hasSize((int) inTenSeconds);
    }

    @Test
    void aPulseThatIsALittleLateMakesUpForItAndOneThatIsVeryLateDoesNot() {
        PulsarDriver driver = PulsarDriver.of("1000/s");
        driver.keepBusy(200);
        driver.run(ofMillis(100));
        driver.freeze(ofMillis(20));
        driver.run(ofMillis(80));
        assertThat(driver.grants().size()).isBetween(192, 197);

        driver.freeze(ofMillis(300));
        driver.run(ofMillis(100));
        assertThat(driver.grants().size()).isBetween(285, 295);
    }

    @Test
    void aCostlyRequestTakesItsShareOfThePeriod() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.acquire(Request.create().withCost(5));

        assertThat(driver.acquire(Request.create()).waited()).isCloseTo(ofMillis(515), ofMillis(5));
    }

    @ParameterizedTest
    @ValueSource(strings = {"5/s", "5/50ms", "5/h"})
    void pulsePacingReleasesWaitersTogetherOnEachTick(String rate) {
        PulsarDriver driver = PulsarDriver.of(Policy.of(pulse(rate)));
        Duration period = Rate.parse(rate).period();
        driver.run(period.multipliedBy(7));
        driver.crowd(12);
        assertThat(driver.grants()).as("served at once").isEmpty();
        driver.run(period.multipliedBy(5));

        assertThat(groupSizes(driver)).containsExactly(5L, 5L, 2L);
        assertThat(GrantTimes.mostInAny(period, driver.grants())).isEqualTo(5);
    }

    @Test
    void aGatheringTickLeavesAsSoonAsEnoughHaveAssembled() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(pulse("3/s").withGather(ofSeconds(10))));
        driver.crowd(2);
        driver.run(ofSeconds(4));
        assertThat(driver.grants()).isEmpty();

        assertThat(driver.acquire(Request.create()).waited()).isLessThan(ofMillis(10));
        assertThat(groupSizes(driver)).containsExactly(3L);
    }

    @Test
    void aGatheringTickLeavesShortHandedWhenItsTimeIsUp() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(pulse("3/s").withGather(ofSeconds(10))));
        List<VirtualCaller> two = driver.crowd(2);
        driver.run(ofSeconds(11));

        assertThat(two).allSatisfy(worker -> assertThat(worker.waited()).isCloseTo(ofSeconds(10), ofMillis(10)));
    }

    @Test
    void anIdlePulsarHasNoTimer() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.crowd(3);
        driver.run(ofSeconds(2));

        assertThat(driver.pulsar().nextPulse()).isEmpty();
    }
}
