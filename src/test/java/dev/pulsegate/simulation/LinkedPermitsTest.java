package dev.pulsegate.simulation;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualCluster;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What becomes of a child's permit at the levels above it, in virtual time. */
class LinkedPermitsTest {
    private static final Report TOO_FAST = Report.response(429, Map.of("Retry-After", "60"), "");

    private final VirtualCluster cluster = new VirtualCluster();

    private void threeLevels() {
        cluster.define("top", "{'limits': [{'rate': '10000/day', 'unit': 'tokens'}]}")
                .define("middle", "{'limits': ['1000/day'], 'parent': 'top'}")
                .define("child", "{'limits': ['100/day'], 'parent': 'middle'}");
    }

    private List<Long> remaining() {
        return Stream.of("child", "middle", "top").map(cluster::remaining).toList();
    }

    private List<Mode> modes() {
        return Stream.of("child", "middle", "top")
                .map(name -> cluster.state(name).mode())
                .toList();
    }

    private VirtualCaller estimate() {
        return cluster.acquire("child", Request.create().withCost(10).withUnits("Tokens", 4000));
    }

    @Test
    void aTrueCostSettlesAtEveryLevelOnce() {
        threeLevels();
        VirtualCaller holder = estimate();
        assertThat(remaining()).containsExactly(90L, 990L, 6000L);

        Report truth = Report.ok().withCost(3).withUnits("tokens", 1250);
        cluster.report("child", holder, truth);
        cluster.report("child", holder, truth);
        assertThat(remaining()).containsExactly(97L, 997L, 8750L);
        assertThat(cluster.state("top").inFlight()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"child", "middle", "top"})
    void aTrueCostIsAcknowledgedOnlyWhenEveryLevelHasStoredIt(String victim) {
        threeLevels();
        VirtualCaller holder = estimate();
        cluster.run(ofSeconds(1));
        cluster.kill(victim, ofSeconds(2), false);
        cluster.report("child", holder, Report.ok().withCost(30).withUnits("tokens", 9000));
        Stream.of("child", "middle", "top").forEach(name -> cluster.kill(name, ofSeconds(1), false));

        assertThat(remaining()).containsExactly(70L, 970L, 1000L);
    }

    @Test
    void aCostWithoutAKnownPermitIsChargedAtEveryLevel() {
        threeLevels();
        Report spent = Report.ok().withCost(5).withUnits("tokens", 100);
        cluster.perform("child", new Operation.ApplyReport(Optional.empty(), spent));
        cluster.perform("child", new Operation.ApplyReport(Optional.of("forgotten"), spent));
        cluster.perform("child", new Operation.ApplyReport(Optional.of("forgotten"), spent));

        assertThat(remaining()).containsExactly(90L, 990L, 9800L);
    }

    @Test
    void aPermitThatIsHandedBackIsRefundedAtEveryLevel() {
        threeLevels();
        cluster.perform("child", new Operation.CancelRequest(estimate().id()));

        assertThat(remaining()).containsExactly(100L, 1000L, 10_000L);
    }

    @Test
    void aRepeatedIdIsChargedOnceAndAReusedOneAgain() {
        threeLevels();
        Request job = Request.create().withId("job-7");
        VirtualCaller first = cluster.acquire("child", job);
        assertThat(cluster.acquire("child", job).permit()).isEqualTo(first.permit());
        assertThat(cluster.remaining("middle")).isEqualTo(999);

        cluster.report("child", first, Report.ok());
        cluster.acquire("child", job);
        assertThat(cluster.remaining("middle")).isEqualTo(998);
    }

    @Test
    void aCostThatCanNeverFitALevelIsRefusedWithTheChain() {
        threeLevels();
        Refusal refusal = cluster.acquire("child", Request.create().withUnits("tokens", 20_000))
                .refusal();

        assertThat(refusal.reason()).isEqualTo(Reason.COST_TOO_HIGH);
        assertThat(refusal.message())
                .startsWith("child needs its parent middle: middle needs its parent top: units.tokens: 20000");
        assertThat(remaining()).containsExactly(100L, 1000L, 10_000L);
    }

    @ParameterizedTest
    @CsvSource({
        "SELF, SELF, , 0",
        "SELF, SELF, PARENT, 1",
        "PARENT, SELF, , 1",
        "PARENT, SELF, SELF, 0",
        "PARENT, PARENT, , 2",
        "SELF, PARENT, PARENT, 2"
    })
    void aSleepAppliesToTheOneLevelThatFeedbackAndScopeName(
            Report.Scope ofChild, Report.Scope ofMiddle, Report.Scope scope, int level) {
        threeLevels();
        cluster.define("child", cluster.state("child").policy().withFeedback(ofChild))
                .define("middle", cluster.state("middle").policy().withFeedback(ofMiddle));
        Report report = TOO_FAST.withCost(1);
        cluster.report("child", estimate(), scope == null ? report : report.withScope(scope));

        List<Mode> expected = new ArrayList<>(Collections.nCopies(3, Mode.NORMAL));
        expected.set(level, Mode.SLEEPING);
        assertThat(modes()).isEqualTo(expected);
        assertThat(remaining()).startsWith(99L, 999L);
    }

    @Test
    void aChildsOwnSignalRulesReadAReportThatGoesToTheParent() {
        threeLevels();
        cluster.define(
                "child",
                "{'parent': 'middle', 'feedback': 'parent',"
                        + " 'signals': [{'body': 'BUSY', 'outcome': 'sleep', 'for': '1min'}]}");
        cluster.report("child", estimate(), Report.response(200, Map.of(), "BUSY"));

        assertThat(modes()).containsExactly(Mode.NORMAL, Mode.SLEEPING, Mode.NORMAL);
    }

    @Test
    void aParentLearnsItsLimitFromItsChildrensReports() {
        cluster.define("api", "{'learn': true}").define("job:*", "{'parent': 'api', 'feedback': 'parent'}");
        Map<String, String> headers = Map.of(
                "RateLimit-Limit",
                "200",
                "RateLimit-Remaining",
                "199",
                "RateLimit-Reset",
                "60",
                "RateLimit-Policy",
                "200;w=60");
        cluster.report("job:1", cluster.acquire("job:1"), Report.response(200, headers, ""));

        assertThat(cluster.state("api").learned())
                .singleElement()
                .satisfies(
                        limit -> assertThat(limit.rate().orElseThrow().count()).isEqualTo(200));
        assertThat(cluster.state("job:1").learned()).isEmpty();
    }

    @Test
    void aChildWithNoLimitsSlowsDownAndRecovers() {
        cluster.define("api", "{'limits': ['20/s']}").define("child", "{'parent': 'api'}");
        cluster.keepBusy("child", 5);
        cluster.run(ofSeconds(5));
        cluster.report("child", cluster.acquire("child"), Report.slowDown());
        assertThat(cluster.state("child").ratePerSecond()).isBetween(5.0, 20.0);

        cluster.run(ofSeconds(30));
        assertThat(cluster.state("child").mode()).isEqualTo(Mode.NORMAL);
        assertThat(cluster.state("child").ratePerSecond()).isInfinite();
    }

    @Test
    void theParentsSlotsAreSharedByItsChildrenAndFreedByTheirReports() {
        cluster.define("api", "{'maxInFlight': 2}").define("job:*", "{'parent': 'api'}");
        VirtualCaller first = cluster.acquire("job:a");
        cluster.acquire("job:b");
        VirtualCaller third = cluster.crowd("job:c", 1).get(0);
        cluster.run(ofSeconds(5));
        assertThat(third.isWaiting()).isTrue();
        assertThat(cluster.state("job:c").waitingOn()).contains("the parent api");

        cluster.report("job:a", first, Report.ok());
        cluster.run(ofMillis(20));
        assertThat(third.isGranted()).isTrue();
    }

    @Test
    void aChildAtItsOwnMaxInFlightHoldsNoSlotOfItsParent() {
        cluster.define("api", "{'maxInFlight': 3}").define("child", "{'parent': 'api', 'maxInFlight': 1}");
        cluster.crowd("child", 10);
        cluster.run(ofSeconds(5));

        assertThat(cluster.state("api"))
                .extracting(ResourceState::inFlight, ResourceState::queued)
                .containsExactly(1, 0);
    }

    @Test
    void aPermitExpiresWithTheParentsSlotAndARenewalExtendsBoth() {
        cluster.define("api", "{'maxInFlight': 1, 'lease': '5s'}").define("child", "{'parent': 'api', 'lease': '1h'}");
        Permit permit = cluster.acquire("child").permit();
        assertThat(permit.expiresAt()).isEqualTo(permit.grantedAt().plusSeconds(5));

        cluster.run(ofSeconds(4));
        Answer renewed = ((Result.Answered) cluster.perform("child", new Operation.RenewLease(permit.id()))).answer();
        assertThat(((Permit) renewed).expiresAt())
                .isBetween(cluster.wall().plusMillis(4900), cluster.wall().plusSeconds(5));
        cluster.run(ofSeconds(4));
        assertThat(cluster.state("api").inFlight()).isOne();

        cluster.run(ofSeconds(2));
        assertThat(cluster.perform("child", new Operation.RenewLease(permit.id())))
                .asString()
                .contains("UNKNOWN_PERMIT", "api could not renew", "it is no longer in flight there");
    }

    @Test
    void aRepeatedIdWhoseSlotAboveHasExpiredWaitsForANewOne() {
        cluster.define("api", "{'maxInFlight': 1, 'lease': '5s'}").define("child", "{'parent': 'api', 'lease': '1h'}");
        Request job = Request.create().withId("job-7");
        cluster.acquire("child", job);
        cluster.run(ofSeconds(6));
        Permit other = cluster.acquire("child").permit();

        assertThat(cluster.acquire("child", job).permit().grantedAt()).isAfterOrEqualTo(other.expiresAt());
    }

    @Test
    void cancellingAPermitThatHasExpiredAtTheChildFreesTheParentsSlotAndRefundsNothing() {
        cluster.define("api", "{'limits': ['10/day'], 'maxInFlight': 1, 'lease': '1h'}")
                .define("child", "{'parent': 'api', 'lease': '5s'}");
        VirtualCaller holder = cluster.acquire("child");
        cluster.run(ofSeconds(6));
        cluster.perform("child", new Operation.CancelRequest(holder.id()));
        cluster.run(ofMillis(20));

        assertThat(cluster.state("api").inFlight()).isZero();
        assertThat(cluster.remaining("api")).isEqualTo(9);
    }

    @Test
    void theSlotsThatADeadChildWasGrantedAreFreedAndThoseInUseAreNot() {
        cluster.define("api", "{'maxInFlight': 3, 'lease': '1h'}").define("child", "{'parent': 'api', 'lease': '1h'}");
        VirtualCaller holder = cluster.acquire("child");
        cluster.sleep("api", ofMillis(500));
        List<VirtualCaller> waiting = cluster.crowd("child", 3);
        cluster.run(ofMillis(400));
        cluster.kill("child", ofSeconds(2), false);
        cluster.run(ofSeconds(1));
        assertThat(cluster.state("api").inFlight()).isEqualTo(3);

        cluster.run(ofSeconds(4));
        assertThat(waiting).map(VirtualCaller::isGranted).containsExactly(true, true, false);
        cluster.report("child", holder, Report.ok());
        cluster.run(ofMillis(20));
        assertThat(waiting).allMatch(VirtualCaller::isGranted);
    }

    @Test
    void aParentsPermitThatHasWaitedTooLongForAWriteIsExchanged() {
        cluster.define("api", "{'limits': ['100/day']}").define("child", "{'limits': ['1/s'], 'parent': 'api'}");
        cluster.driverOf("child").writesTake(() -> ofMillis(600).toNanos());
        VirtualCaller caller = cluster.ask("child", Request.create());
        cluster.run(ofMillis(100));
        cluster.driverOf("child").writesTake(() -> ofMillis(2).toNanos());
        cluster.time.runUntil(() -> !caller.isWaiting());

        assertThat(caller.permit().grantedAt()).isAfter(cluster.wall().minusMillis(210));
        assertThat(cluster.remaining("api")).isEqualTo(99);
    }

    @Test
    void deletingAParentRefusesTheWaitersOfItsChildren() {
        cluster.define("api", "{'limits': ['1/s']}").define("child", "{'parent': 'api'}");
        List<VirtualCaller> callers = cluster.crowd("child", 1000);
        cluster.run(ofMillis(100));
        cluster.perform("api", new Operation.Delete());
        cluster.run(ofMillis(100));

        assertThat(callers.subList(1, 1000)).allSatisfy(caller -> {
            assertThat(caller.refusal().reason()).isEqualTo(Reason.UNKNOWN_RESOURCE);
            assertThat(caller.refusal().message()).startsWith("child needs its parent api: ");
        });
        assertThat(cluster.report("child", callers.get(0), Report.ok().withCost(2)))
                .isEqualTo(new Result.Done());
    }

    @ParameterizedTest
    @ValueSource(strings = {"{'parent': 'new'}", "{'pool': ['old', 'new']}", "{'limits': ['100/s']}"})
    void waitersKeepTheirOrderWhenTheLinksChange(String changed) {
        cluster.define("old", "{'limits': ['1/h']}")
                .define("new", "{'limits': ['100/s']}")
                .define("child", "{'parent': 'old'}");
        List<VirtualCaller> callers = cluster.crowd("child", 20);
        cluster.run(ofSeconds(1));
        cluster.define("child", changed);
        cluster.run(ofSeconds(1));

        assertThat(callers)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt));
        assertThat(cluster.state("old").queued()).isZero();
        cluster.report("child", callers.get(0), Report.ok());
        assertThat(cluster.state("old").inFlight()).isZero();
    }

    @Test
    void aParentThatShrinksRefusesOnlyTheCostsThatNoLongerFit() {
        cluster.define("api", "{'limits': ['10/s']}").define("child", "{'parent': 'api'}");
        cluster.sleep("api", ofSeconds(1));
        List<VirtualCaller> callers = Stream.of(1, 8, 1, 8, 1)
                .map(cost -> cluster.ask("child", Request.create().withCost(cost)))
                .toList();
        cluster.run(ofMillis(100));
        cluster.define("api", "{'limits': ['5/s']}");
        cluster.run(ofSeconds(2));

        assertThat(callers)
                .noneMatch(VirtualCaller::isWaiting)
                .map(VirtualCaller::isGranted)
                .containsExactly(true, false, true, false, true);
        assertThat(callers.get(3).refusal().reason()).isEqualTo(Reason.COST_TOO_HIGH);
    }

    @Test
    void aCycleThatGotPastTheRegistryRefusesRequestsAndStopsReports() {
        cluster.define("a", "{'limits': ['10/day'], 'parent': 'b'}").define("b", "{'parent': 'a'}");
        Refusal refusal = cluster.acquire("a").refusal();
        cluster.perform(
                "a", new Operation.ApplyReport(Optional.empty(), Report.ok().withCost(1)));

        assertThat(refusal.reason()).isEqualTo(Reason.INVALID_CHAIN);
        assertThat(refusal.message()).endsWith("the chain a -> b -> a is a cycle");
        assertThat(cluster.remaining("a")).isEqualTo(8);
    }

    @Test
    void aFifthLevelThatGotPastTheRegistryRefusesOnlyItsOwnRequests() {
        cluster.define("l5", "{'limits': ['100/s']}");
        IntStream.range(1, 5).forEach(level -> cluster.define("l" + level, Policy.ofParent("l" + (level + 1))));
        cluster.keepBusy("l2", 10);

        assertThat(cluster.acquire("l1").refusal().message())
                .endsWith("the chain l1 -> l2 -> l3 -> l4 -> l5 has 5 levels, and at most 4 are allowed");
    }

    @Test
    void aNameThatCannotFillItsTemplatesParentIsRefusedWithTheCause() {
        cluster.define("team:*", "{'limits': ['5/s']}").define("user:*", "{'parent': 'team:{1}:{2}'}");

        assertThat(cluster.acquire("user:acme").refusal().message())
                .endsWith("the name user:acme has too few parts, or parts too long, to fill in team:{1}:{2}");
        assertThat(cluster.state("user:acme:red:7").policy().parent()).contains("team:acme:red");
    }
}
