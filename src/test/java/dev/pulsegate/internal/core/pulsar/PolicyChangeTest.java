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
        PulsarDriver rig = PulsarDriver.of("5/min");
        rig.keepBusy(30);
        rig.run(ofMinutes(3));
        rig.define(Policy.of("10/min"));
        rig.run(ofMinutes(1));

        assertThat(GrantTimes.between(ofMinutes(3), ofMinutes(4), rig.grants())).isEqualTo(10);
        assertThat(GrantTimes.mostInAny(ofMinutes(1), rig.grants())).isEqualTo(10);
    }

    @Test
    void theSamePolicyAgainRefillsNothingAndRefillingGoesOn() {
        Policy policy = Policy.of(Limit.bucket("10/100s"));
        PulsarDriver rig = PulsarDriver.of(policy);
        rig.acquire(Request.create().withCost(10));
        for (int second = 0; second < 35; second++) {
            rig.run(ofSeconds(1));
            rig.define(policy);
        }
        assertThat(rig.remaining()).isEqualTo(3);
    }

    @Test
    void replacingThreeLimitsByOneCostsNobodyAPlace() {
        PulsarDriver rig = PulsarDriver.of("1/s", "20/min", "100/h");
        List<VirtualCaller> workers = rig.crowd(50);
        rig.run(ofSeconds(5));
        rig.define(Policy.of("30/s").withMaxQueue(1));
        rig.run(ofSeconds(3));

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
        PulsarDriver rig = PulsarDriver.of(policy(from, "10/h"));
        rig.acquire(Request.create().withCost(7));
        rig.define(policy(to, "20/day"));

        assertThat(rig.remaining()).isEqualTo(13);
    }

    @ParameterizedTest
    @EnumSource(Limit.Window.class)
    void goingToAnotherPolicyAndBackMintsNothing(Limit.Window window) {
        PulsarDriver rig = PulsarDriver.of(policy(window, "100/day"));
        rig.acquire(Request.create().withCost(100));
        for (Policy detour : List.of(Policy.of("1000/s"), policy(window, "1/day"))) {
            rig.define(detour);
            rig.run(ofMinutes(5));
            rig.define(policy(window, "100/day"));
            assertThat(rig.remaining()).isZero();
        }
    }

    @Test
    void anAddedQuotaKnowsWhatWasSpentBeforeIt() {
        PulsarDriver rig = PulsarDriver.of("1/s");
        rig.keepBusy(1);
        rig.run(ofHours(2));
        rig.define(Policy.of("1/s", "10000/day"));

        assertThat(rig.state().limits().get(1).remaining())
                .isEqualTo(10_000 - rig.grants().size());
    }

    @Test
    void aWaiterWhoseCostNoLongerFitsIsRefusedAndHoldsNobodyUp() {
        PulsarDriver rig = PulsarDriver.of("10/s");
        rig.acquire(Request.create().withCost(10));
        VirtualCaller costly = rig.ask(Request.create().withCost(8));
        VirtualCaller cheap = rig.ask(Request.create());
        rig.define(Policy.of("5/s"));
        rig.run(ofSeconds(2));

        assertThat(costly.refusal().reason()).isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(cheap.isGranted()).isTrue();
    }

    @Test
    void theConfigFileWinsOnlyWhenItHasChanged() {
        PulsarDriver rig = new PulsarDriver();
        rig.perform(new Operation.Configure(Policy.of("1/s")));
        rig.define(Policy.of("2/s"));
        rig.crash(ofSeconds(1));
        rig.perform(new Operation.Configure(Policy.of("1/s")));
        assertThat(rig.state().policy()).isEqualTo(Policy.of("2/s"));

        rig.perform(new Operation.Configure(Policy.of("3/s")));
        assertThat(rig.state().policy()).isEqualTo(Policy.of("3/s"));

        rig.perform(new Operation.Delete());
        rig.crash(ofSeconds(1));
        rig.perform(new Operation.Configure(Policy.of("3/s")));
        assertThat(rig.pulsar().isDefined()).isFalse();
    }
}
