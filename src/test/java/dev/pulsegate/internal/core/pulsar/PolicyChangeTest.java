package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class PolicyChangeTest {
    private static Policy policy(Limit.Window window, String rate) {
        return Policy.of(Limit.of(Rate.parse(rate), window));
    }

    @Test
    void aRaisedLimitAppliesToThoseWhoWait() {
        PulsarDriver driver = PulsarDriver.of("5/min");
        driver.keepBusy(30);
        driver.run(ofMinutes(3));
        driver.define(Policy.of("10/min"));
        driver.run(ofMinutes(1));

        assertThat(GrantTimes.between(ofMinutes(3), ofMinutes(4), driver.grants()))
                .isEqualTo(10);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), driver.grants())).isEqualTo(10);
    }

    @Test
    void theSamePolicyAgainRefillsNothingAndRefillingGoesOn() {
        Policy policy = Policy.of(Limit.bucket("10/100s"));
        PulsarDriver driver = PulsarDriver.of(policy);
        driver.acquire(Request.create().withCost(10));
        for (int second = 0; second < 35; second++) {
            driver.run(ofSeconds(1));
            driver.define(policy);
        }
        assertThat(driver.remaining()).isEqualTo(3);
    }

    @Test
    void replacingThreeLimitsByOneCostsNobodyAPlace() {
        PulsarDriver driver = PulsarDriver.of("1/s", "20/min", "100/h");
        List<VirtualCaller> workers = driver.crowd(50);
        driver.run(ofSeconds(5));
        driver.define(Policy.of("30/s").withMaxQueue(1));
        driver.run(ofSeconds(3));

        assertThat(workers)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
    }

    static Stream<Arguments> pairsOfWindows() {
        return Stream.of(Limit.Window.values())
                .flatMap(from -> Stream.of(Limit.Window.values()).map(to -> Arguments.of(from, to)));
    }

    @ParameterizedTest
    @MethodSource("pairsOfWindows")
    void usageCarriesOverBetweenAnyTwoWindows(Limit.Window from, Limit.Window to) {
        PulsarDriver driver = PulsarDriver.of(policy(from, "10/h"));
        driver.acquire(Request.create().withCost(7));
        driver.define(policy(to, "20/day"));

        assertThat(driver.remaining()).isEqualTo(13);
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void goingToAnotherPolicyAndBackMintsNothing(Limit.Window window) {
        PulsarDriver driver = PulsarDriver.of(policy(window, "100/day"));
        driver.acquire(Request.create().withCost(100));
        for (Policy detour : List.of(Policy.of("1000/s"), policy(window, "1/day"))) {
            driver.define(detour);
            driver.run(ofMinutes(5));
            driver.define(policy(window, "100/day"));
            assertThat(driver.remaining()).isZero();
        }
    }

    @Test
    void anAddedQuotaKnowsWhatWasSpentBeforeIt() {
        PulsarDriver driver = PulsarDriver.of("1/s");
        driver.keepBusy(1);
        driver.run(ofHours(2));
        driver.define(Policy.of("1/s", "10000/day"));

        assertThat(driver.state().limits().get(1).remaining())
                .isEqualTo(10_000 - driver.grants().size());
    }

    @Test
    void aWaiterWhoseCostNoLongerFitsIsRefusedAndHoldsNobodyUp() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        driver.acquire(Request.create().withCost(10));
        VirtualCaller costly = driver.ask(Request.create().withCost(8));
        VirtualCaller cheap = driver.ask(Request.create());
        driver.define(Policy.of("5/s"));
        driver.run(ofSeconds(2));

        assertThat(costly.refusal().reason()).isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(cheap.isGranted()).isTrue();
    }

    @Test
    void theConfigFileWinsOnlyWhenItHasChanged() {
        PulsarDriver driver = new PulsarDriver();
        driver.perform(new Operation.Configure(Policy.of("1/s")));
        driver.define(Policy.of("2/s"));
        driver.crash(ofSeconds(1));
        driver.perform(new Operation.Configure(Policy.of("1/s")));
        assertThat(driver.state().policy()).isEqualTo(Policy.of("2/s"));

        driver.perform(new Operation.Configure(Policy.of("3/s")));
        assertThat(driver.state().policy()).isEqualTo(Policy.of("3/s"));

        driver.perform(new Operation.Delete());
        driver.crash(ofSeconds(1));
        driver.perform(new Operation.Configure(Policy.of("3/s")));
        assertThat(driver.pulsar().isDefined()).isFalse();
    }
}
