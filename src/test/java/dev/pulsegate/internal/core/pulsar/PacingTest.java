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

    private static List<Long> groupSizes(PulsarDriver rig) {
        return List.copyOf(rig.grants().stream()
                .collect(Collectors.groupingBy(time -> time, TreeMap::new, Collectors.counting()))
                .values());
    }

    @Test
    void theShortestSlidingLimitIsPacedEvenlyOverItsPeriodAndMargin() {
        PulsarDriver rig = PulsarDriver.of("10/s", "1000/h");
        rig.crowd(50);
        rig.run(ofSeconds(6));

        assertThat(GrantTimes.mostInAny(ofMillis(100), rig.grants())).isEqualTo(1);
        assertThat(GrantTimes.longestGap(rig.grants())).isBetween(ofMillis(103), ofMillis(106));
    }

    @Test
    void aLimitOverMoreThanAMinuteIsEager() {
        PulsarDriver rig = PulsarDriver.of("100/2min");
        rig.crowd(150);
        rig.run(ofMillis(50));

        assertThat(rig.grants()).hasSize(100);
    }

    @ParameterizedTest
    @CsvSource({"0s, 100", "250ms, 80"})
    void theMarginStretchesThePeriod(String margin, long inTenSeconds) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("10/s").withMargin(Durations.parse(margin))));
        rig.keepBusy(5);
        rig.run(ofMillis(9990));

        assertThat(rig.grants()).hasSize((int) inTenSeconds);
    }

    @Test
    void aPulseThatIsALittleLateMakesUpForItAndOneThatIsVeryLateDoesNot() {
        PulsarDriver rig = PulsarDriver.of("1000/s");
        rig.keepBusy(200);
        rig.run(ofMillis(100));
        rig.freeze(ofMillis(20));
        rig.run(ofMillis(80));
        assertThat(rig.grants().size()).isBetween(192, 197);

        rig.freeze(ofMillis(300));
        rig.run(ofMillis(100));
        assertThat(rig.grants().size()).isBetween(285, 295);
    }

    @Test
    void aCostlyRequestTakesItsShareOfThePeriod() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.acquire(Request.create().withCost(5));

        assertThat(rig.acquire(Request.create()).waited()).isCloseTo(ofMillis(515), ofMillis(5));
    }

    @ParameterizedTest
    @ValueSource(strings = {"5/s", "5/50ms", "5/h"})
    void pulsePacingReleasesWaitersTogetherOnEachTick(String rate) {
        PulsarDriver rig = PulsarDriver.of(Policy.of(pulse(rate)));
        Duration period = Rate.parse(rate).period();
        rig.run(period.multipliedBy(7));
        rig.crowd(12);
        assertThat(rig.grants()).as("served at once").isEmpty();
        rig.run(period.multipliedBy(5));

        assertThat(groupSizes(rig)).containsExactly(5L, 5L, 2L);
        assertThat(GrantTimes.mostInAny(period, rig.grants())).isEqualTo(5);
    }

    @Test
    void aGatheringTickLeavesAsSoonAsEnoughHaveAssembled() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(pulse("3/s").withGather(ofSeconds(10))));
        rig.crowd(2);
        rig.run(ofSeconds(4));
        assertThat(rig.grants()).isEmpty();

        assertThat(rig.acquire(Request.create()).waited()).isLessThan(ofMillis(10));
        assertThat(groupSizes(rig)).containsExactly(3L);
    }

    @Test
    void aGatheringTickLeavesShortHandedWhenItsTimeIsUp() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(pulse("3/s").withGather(ofSeconds(10))));
        List<VirtualCaller> two = rig.crowd(2);
        rig.run(ofSeconds(11));

        assertThat(two).allSatisfy(worker -> assertThat(worker.waited()).isCloseTo(ofSeconds(10), ofMillis(10)));
    }

    @Test
    void anIdlePulsarHasNoTimer() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.crowd(3);
        rig.run(ofSeconds(2));

        assertThat(rig.pulsar().nextPulse()).isEmpty();
    }
}
