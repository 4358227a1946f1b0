package dev.pulsegate.simulation;

import static dev.pulsegate.testing.GrantTimes.between;
import static dev.pulsegate.testing.GrantTimes.mostInAny;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualCluster;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a pool hands out its members' permits, in virtual time. */
class PoolsTest {
    private static final Map<String, Integer> RATES = Map.of("a", 10, "b", 20, "c", 5);

    private final VirtualCluster cluster = new VirtualCluster();
    private final Random random = new Random(1);

    private void threeKeys() {
        Stream.of("a", "b", "c")
                .forEach(key ->
                        cluster.define(key, Policy.of(RATES.get(key) + "/s").withPayload("\"key-" + key + "\"")));
        cluster.define("pool", "{'pool': ['a', 'b', 'c']}");
    }

    private List<Long> grantsOf(String member) {
        return VirtualCluster.timesOf(Stream.concat(
                        cluster.permits("pool").stream()
                                .filter(permit -> permit.member().equals(Optional.of(member))),
                        cluster.permits(member).stream())
                .toList());
    }

    private void assertMembersKeptTheirLimits() {
        RATES.forEach((key, rate) ->
                assertThat(mostInAny(ofSeconds(1), grantsOf(key))).as(key).isLessThanOrEqualTo(rate));
    }

    @ParameterizedTest
    @CsvSource({"1, 1", "2, 1", "50, 1", "50, 20"})
    void aPoolGivesTheSumOfItsMembersRates(int workers, int longestMessage) {
        threeKeys();
        cluster.messagesTake(() -> random.nextLong(ofMillis(longestMessage).toNanos()));
        cluster.keepBusy("pool", workers);
        cluster.run(ofSeconds(30));

        assertThat(cluster.grants("pool")).hasSizeGreaterThan(30 * 35 * 94 / 100);
        assertMembersKeptTheirLimits();
        assertThat(cluster.permits("pool"))
                .allSatisfy(permit -> assertThat(permit.payload())
                        .contains("\"key-" + permit.member().orElseThrow() + "\""));
    }

    @Test
    void requestsOfDifferentCostsAreServedInOrderAtTheFullRate() {
        cluster.define("key:*", "{'limits': ['1000/s']}").define("pool", "{'pool': ['key:1', 'key:2', 'key:3']}");
        List<VirtualCaller> callers = Stream.generate(
                        () -> cluster.ask("pool", Request.waiting(ofDays(1)).withCost(1 + random.nextInt(99))))
                .limit(1000)
                .toList();
        cluster.run(ofSeconds(30));

        assertThat(callers)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        long spent =
                callers.stream().mapToLong(caller -> caller.request().cost()).sum();
        assertThat(spent * 1e9 / callers.get(999).answeredAt()).isGreaterThan(0.9 * 3000);
    }

    @Test
    void idleMembersTakeTurnsAndNoneGrantsInVain() {
        List<String> keys = IntStream.range(0, 100).mapToObj(i -> "key:" + i).toList();
        cluster.define("key:*", "{'limits': ['1000/day']}").define("pool", Policy.ofPool(keys));
        cluster.acquire("pool");
        assertThat(cluster.driverOf("key:1").writes()).isZero();

        IntStream.range(1, 200).forEach(i -> cluster.acquire("pool"));
        assertThat(keys).allSatisfy(key -> assertThat(cluster.remaining(key)).isEqualTo(998));
    }

    @Test
    void theOneFreeMemberOfAHundredIsFoundQuickly() {
        List<String> keys = IntStream.range(0, 100).mapToObj(i -> "key:" + i).toList();
        cluster.define("key:*", "{'limits': ['10/s']}").define("pool", Policy.ofPool(keys));
        keys.subList(0, 99).forEach(key -> cluster.sleep(key, ofHours(1)));
        VirtualCaller caller = cluster.acquire("pool", Request.waiting(Duration.ZERO));

        assertThat(caller.permit().member()).contains("key:99");
        assertThat(caller.waited()).isLessThan(ofMillis(40));
    }

    @Test
    void theWaitersOfASleepingMemberGoToTheOthersAtOnce() {
        threeKeys();
        cluster.keepBusy("pool", 20);
        cluster.run(ofSeconds(5));
        cluster.sleep("b", ofSeconds(10));
        cluster.run(ofSeconds(15));

        assertThat(between(ofMillis(5050), ofSeconds(15), grantsOf("b"))).isZero();
        assertThat(between(ofSeconds(5), ofSeconds(15), cluster.grants("pool"))).isGreaterThanOrEqualTo(144);
        assertThat(GrantTimes.longestGap(cluster.grants("pool"))).isLessThanOrEqualTo(ofMillis(110));
        assertThat(between(ofSeconds(15), ofSeconds(20), cluster.grants("pool")))
                .isGreaterThanOrEqualTo(166);
    }

    @Test
    void whenAllSleepTheRefusalNamesTheEarliestWake() {
        threeKeys();
        cluster.sleep("a", ofHours(3));
        cluster.sleep("b", ofHours(1));
        cluster.perform("c", new Operation.Sleep(Optional.empty()));
        VirtualCaller caller = cluster.acquire("pool");

        assertThat(caller.waited()).isLessThan(ofMillis(20));
        assertThat(caller.refusal().reason()).isEqualTo(Reason.SLEEPING);
        assertThat(caller.refusal().retryAfter()).isBetween(ofSeconds(3599), ofSeconds(3600));
        assertThat(caller.refusal().message())
                .startsWith("no member of pool is free before b at 2027-03-10T13:00:00")
                .endsWith("b is sleeping: operator");
    }

    @Test
    void aMemberThatIsAlsoUsedDirectlyKeepsItsLimit() {
        threeKeys();
        cluster.keepBusy("pool", 20);
        cluster.keepBusy("b", 20);
        cluster.run(ofSeconds(20));

        assertMembersKeptTheirLimits();
        assertThat(cluster.grants("b")).hasSizeBetween(185, 205);
        assertThat(cluster.grants("pool", "b")).hasSizeGreaterThan(20 * 35 * 95 / 100);
    }

    @Test
    void aPoolKeepsALimitOfItsOwn() {
        threeKeys();
        cluster.define(
                "pool", "{'pool': ['a', 'b', 'c'], 'limits': [{'rate': '12/s', 'pace': 'eager', 'margin': '0s'}]}");
        cluster.messagesTake(() -> random.nextLong(ofMillis(30).toNanos()));
        cluster.keepBusy("pool", 20);
        cluster.run(ofSeconds(60));

        assertThat(mostInAny(ofSeconds(1), cluster.grants("pool"))).isEqualTo(12);
        assertThat(cluster.grants("pool")).hasSizeGreaterThan(60 * 12 * 90 / 100);
    }

    @Test
    void aMemberThatIsDownHoldsNobodyUp() {
        threeKeys();
        cluster.kill("a", ofMinutes(1), false);

        assertThat(cluster.acquire("pool").waited()).isLessThan(ofMillis(300));
    }

    @Test
    void aReportGoesToTheMemberThatGranted() {
        threeKeys();
        VirtualCaller holder = cluster.acquire("pool");
        String member = holder.permit().member().orElseThrow();
        cluster.report("pool", holder, Report.response(429, Map.of("Retry-After", "60"), ""));

        assertThat(Stream.of("pool", "a", "b", "c")
                        .filter(name -> cluster.state(name).mode() == ResourceState.Mode.SLEEPING))
                .containsExactly(member);
    }

    @Test
    void aReportThatNamesNoMemberIsRefusedUnlessItSaysNothing() {
        threeKeys();

        assertThat(cluster.perform("pool", new Operation.ApplyReport(Optional.of("forgotten"), Report.ok())))
                .isEqualTo(new Result.Done());
        assertThat(List.of(Report.slowDown(), Report.ok().withCost(5)))
                .allSatisfy(report -> assertThat(
                                cluster.perform("pool", new Operation.ApplyReport(Optional.empty(), report)))
                        .asString()
                        .contains("UNKNOWN_PERMIT", "send the report to the member"));
    }

    @Test
    void afterARestartAPermitStillHasItsMemberAndItsPayload() {
        threeKeys();
        VirtualCaller holder = cluster.acquire("pool");
        cluster.run(ofSeconds(1));
        cluster.kill("pool", ofSeconds(1), false);

        assertThat(cluster.acquire("pool", holder.request()).permit()).isEqualTo(holder.permit());
        cluster.report("pool", holder, Report.sleep(ofMinutes(1)));
        assertThat(cluster.state(holder.permit().member().orElseThrow()).mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aChildOfAPoolIsToldTheMember() {
        threeKeys();
        cluster.define("customer", "{'limits': ['2/s'], 'parent': 'pool', 'feedback': 'parent'}");
        VirtualCaller holder = cluster.acquire("customer");
        cluster.report("customer", holder, Report.sleep(ofMinutes(1)));

        assertThat(holder.permit().member()).contains("a");
        assertThat(holder.permit().payload()).contains("\"key-a\"");
        assertThat(cluster.state("a").mode()).isEqualTo(ResourceState.Mode.SLEEPING);
        assertThat(cluster.acquire("customer").permit().member()).contains("b");
    }

    @Test
    void aRequestGoesToAMemberThatCanHoldItsCost() {
        threeKeys();

        assertThat(cluster.acquire("pool", Request.create().withCost(15))
                        .permit()
                        .member())
                .contains("b");
        assertThat(cluster.acquire("pool", Request.create().withCost(21))
                        .refusal()
                        .reason())
                .isEqualTo(Reason.COST_TOO_HIGH);
    }

    @Test
    void aRefusalSaysSoIfAFreeMemberCannotServeTheFirstRequest() {
        cluster.define("small", "{'limits': ['5/s']}")
                .define("large", "{'limits': ['100/s']}")
                .define("keys", "{'pool': ['small', 'large']}");
        cluster.sleep("large", Duration.ofHours(1));
        cluster.ask("keys", Request.waiting(Duration.ofDays(1)).withCost(50));

        assertThat(cluster.acquire("keys").refusal().message())
                .startsWith("no member of keys that can serve the first request in line is free before large at");
    }

    @Test
    void missingMembersAreSkippedUntilTheyAreDefinedAndNamedIfAllAreMissing() {
        cluster.define("pool", "{'pool': ['a', 'b']}");
        Refusal refusal = cluster.acquire("pool").refusal();
        assertThat(refusal.reason()).isEqualTo(Reason.UNKNOWN_RESOURCE);
        assertThat(refusal.message()).startsWith("pool needs one of its members a, b: no resource is named");

        cluster.define("b", "{'limits': ['1/s']}");
        List<VirtualCaller> callers = cluster.crowd("pool", 50);
        cluster.run(ofSeconds(3));
        cluster.define("a", "{'limits': ['100/s']}");
        cluster.run(ofSeconds(2));
        assertThat(callers).allMatch(VirtualCaller::isGranted);
    }

    @Test
    void deletingTheMembersOneByOneEndsEveryWait() {
        threeKeys();
        List<VirtualCaller> callers = cluster.crowd("pool", 500);
        for (String key : List.of("b", "c", "a")) {
            cluster.run(ofSeconds(2));
            assertThat(callers).noneMatch(caller -> !caller.isWaiting() && !caller.isGranted());
            cluster.perform(key, new Operation.Delete());
        }
        cluster.run(ofSeconds(1));

        assertThat(callers).noneMatch(VirtualCaller::isWaiting);
        assertThat(callers.get(499).refusal().message()).contains("members a, b, c");
    }
}
