package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.adapt.SimulatedUpstream.Counting;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tests the search in the production Pulsar, against upstreams in virtual time. {@link ControllerBenchmark} covers its
 * whole range.
 */
@Slow
class CapacitySearchTest {
    @ParameterizedTest
    @EnumSource(Counting.class)
    void findsACapacityFarBelowThePolicy(Counting counting) {
        ControllerScenario.of("100/s", counting, "30/s").assertScores(0.88, 0.025);
    }

    @ParameterizedTest
    @EnumSource(Counting.class)
    void followsADipDownAndBackUp(Counting counting) {
        ControllerScenario.of("50/s", counting, "50/s")
                .withCapacity(at -> at >= 10 && at < 25 ? 20 : 50)
                .assertScores(0.9, 0.02);
    }

    @ParameterizedTest
    @EnumSource(Counting.class)
    void makesRoomForProgramsThatBypassPulsegate(Counting counting) {
        ControllerScenario.of("50/s", counting, "50/s")
                .withOutsideTraffic(at -> at >= 10 && at < 30 ? 25 : 0)
                .assertScores(0.9, 0.02);
    }

    @Test
    void learnsThatTheUpstreamCountsByTheMinute() {
        ControllerScenario.of("10/s", Counting.SLIDING, "180/min")
                .lasting(ofMinutes(30))
                .assertScores(0.9, 0.02);
    }

    @Test
    void findsOneCallAMinute() {
        ControllerScenario.of("3/min", Counting.SLIDING, "1/min")
                .lasting(ofHours(6))
                .assertScores(0.9, 0.025);
    }

    @Test
    void anUpstreamThatRejectsEverythingIsTriedRarelyAndThenUsedInFull() {
        ControllerScenario.of("20/s", Counting.SLIDING, "20/s")
                .withCapacity(at -> at >= 10 && at < 20 ? 0 : 20)
                .lasting(ofMinutes(1))
                .assertScores(0.92, 0.02);
    }

    @Test
    void learnsFromRejectionsThatAllSayToWaitASecond() {
        ControllerScenario.of("100/s", Counting.SLIDING, "30/s")
                .rejectingWith(ControllerScenario.RetryAfter.ONE_SECOND)
                .lasting(ofMinutes(3))
                .assertScores(0.88, 0.01);
    }

    @ParameterizedTest
    @ValueSource(ints = {20, 700})
    void oneIsolatedRejectionLeavesMoreThanHalfAndIsForgottenInTwoWindows(int rejectedCall) {
        ScriptedUpstream script = ScriptedUpstream.of(
                Policy.of("600/min"), call -> call == rejectedCall ? ScriptedUpstream.TOO_MANY : Report.ok());
        script.runUntilCall(rejectedCall + 1);
        Duration rejectedAt = script.elapsed();

        assertThat(script.driver.state().ratePerSecond()).isBetween(5.0, 9.8);
        script.driver.run(ofMinutes(2));
        assertThat(script.driver.state().mode()).isEqualTo(ResourceState.Mode.NORMAL);
        assertThat(script.grantsBetween(rejectedAt, rejectedAt.plusMinutes(1))).isGreaterThan(300);
        assertThat(GrantTimes.longestGap(script.driver.grants())).isLessThan(ofMillis(250));
    }

    @Test
    void twoIsolatedRejectionsEarlyInAMinuteDoNotStopTheLine() {
        ScriptedUpstream script = ScriptedUpstream.of(
                Policy.of("600/min"), call -> call == 20 || call == 40 ? ScriptedUpstream.TOO_MANY : Report.ok());
        script.driver.run(ofMinutes(1));

        assertThat(script.driver.grants().size()).isGreaterThan(270);
        assertThat(GrantTimes.longestGap(script.driver.grants())).isLessThan(ofMillis(500));
    }

    @ParameterizedTest
    @CsvSource({
        "tokens per min (TPM), 600/min, 900000/min, tokens",
        "requests per min (RPM), 6000/min, 300000/min, cost",
        "your account, 6000/min, 300000/min, tokens",
        "your account, 600/min, 900000/min, cost"
    })
    void theUnitThatIsNamedIsCutOrElseTheOneNearestItsLimit(String named, String calls, String tokens, String cut) {
        Policy policy = Policy.of(Limit.sliding(calls), Limit.sliding(tokens).withUnit("tokens"));
        Report rejection =
                Report.response(429, Map.of(), "{\"error\": {\"message\": \"Rate limit reached on " + named + "\"}}");
        ScriptedUpstream script = ScriptedUpstream.of(policy, 1000, call -> call == 100 ? rejection : Report.ok());
        script.runUntilCall(101);
        Duration rejectedAt = script.elapsed();
        double callsBefore = 100.0 / rejectedAt.toMillis() * 10_000;
        script.driver.run(ofSeconds(10));

        assertThat(script.driver.state().learned())
                .extracting(ResourceState.Learned::of, ResourceState.Learned::from)
                .containsExactly(tuple(cut, ResourceState.Learned.Source.REFUSALS));
        assertThat((double) script.grantsBetween(rejectedAt, script.elapsed()))
                .isBetween(0.45 * callsBefore, 0.65 * callsBefore);
    }

    @Test
    void findsAnUnstatedLimitOnTokens() {
        Policy policy = Policy.of(
                Limit.sliding("10000/min"), Limit.sliding("1600000/min").withUnit("tokens"));

        ControllerScenario.of(policy, Counting.SLIDING, "400000/min")
                .withMeanTokens(1000)
                .answeringIn(ofSeconds(2))
                .rejectingQuickly()
                .lasting(ofMinutes(10))
                .assertScores(0.9, 0.01);
    }

    @Test
    void cutsInSeveralUnitsSurviveACrash() {
        Policy policy =
                Policy.of(Limit.sliding("600/min"), Limit.sliding("900000/min").withUnit("tokens"));
        Report onTokens = Report.response(429, Map.of(), "{\"error\": {\"type\": \"tokens\"}}");
        Report onCalls = Report.response(429, Map.of(), "{\"error\": {\"type\": \"requests\"}}");
        ScriptedUpstream script =
                ScriptedUpstream.of(policy, 1000, call -> call == 50 ? onTokens : call == 60 ? onCalls : Report.ok());
        script.runUntilCall(62);
        List<ResourceState.Learned> before = script.driver.state().learned();

        script.driver.crash(ofMinutes(10));

        assertThat(before).extracting(ResourceState.Learned::of).containsExactly("cost", "tokens");
        assertThat(script.driver.state().learned()).isEqualTo(before);
    }

    @Test
    void aRejectionAmongTheFirstFewCallsHalvesTheRateAndNoMore() {
        PulsarDriver driver = PulsarDriver.of("25/s");
        List<VirtualCaller> line = driver.crowd(100);
        driver.run(ofMillis(180));
        driver.report(line.get(4), Report.slowDown());

        assertThat(driver.state().ratePerSecond()).isBetween(12.0, 13.0);
    }

    @Test
    void oneLateCallAtTheTrueLimitCostsNextToNothing() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        List<VirtualCaller> first = driver.crowd(11);
        driver.keepBusy(20);
        driver.run(ofMillis(1080));
        driver.report(first.get(10), Report.slowDown());
        driver.run(ofSeconds(30).minusMillis(1080));

        assertThat(driver.grants().size()).isGreaterThanOrEqualTo(289);
    }

    @Test
    void callsThatAStallHeldUpAreNotTakenForALowCapacity() {
        PulsarDriver driver = PulsarDriver.of("200/s");
        List<VirtualCaller> onTime = driver.crowd(1);
        driver.run(ofMillis(30));
        driver.report(onTime.get(0), Report.ok());
        List<VirtualCaller> heldUp = driver.crowd(190);
        driver.run(ofSeconds(4));
        heldUp.forEach(worker -> driver.report(worker, Report.ok()));
        List<VirtualCaller> next = driver.crowd(20);
        driver.keepBusy(20);
        driver.run(ofMillis(150));

        driver.report(next.get(19), Report.slowDown());

        assertThat(driver.state().ratePerSecond()).isBetween(170.0, 190.0);
        driver.run(ofSeconds(8));
        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.NORMAL);
    }

    @Test
    void aFreezeOfTheWorkersCostsLittleMoreThanItsLength() {
        ControllerScenario.of("10/s", Counting.SLIDING, "10/s")
                .lasting(ofSeconds(30))
                .stalling(at -> at >= 4 && at < 4.5 ? 4.5 - at : 0)
                .assertScores(0.91, 0.02);
    }

    @Test
    void answersThatAreAlwaysUnevenAreNotTakenForStalls() {
        ControllerScenario scenario = ControllerScenario.of("100/s", Counting.SLIDING, "80/s")
                .answeringIn(ofMillis(300))
                .lasting(ofSeconds(90));
        Random random = new Random(1);

        scenario.assertScores(0.92, 0.012);
        scenario.stalling(at -> random.nextInt(50) == 0 ? 2 * random.nextDouble() : 0)
                .assertScores(0.85, 0.02);
    }

    @ParameterizedTest
    @ValueSource(ints = {40, 200})
    void aStallDoesNotLengthenTheTrialOfAnUpstreamThatRejectsEverything(int rejectionMillis) {
        PulsarDriver driver = PulsarDriver.of("200/s");
        List<VirtualCaller> heldUp = driver.crowd(190);
        driver.run(ofSeconds(2));
        heldUp.forEach(worker -> driver.report(worker, Report.ok()));
        for (int rejections = 0; rejections < 2; rejections++) {
            VirtualCaller rejected = driver.acquire(Request.waiting(ofMinutes(1)));
            driver.run(ofMillis(rejectionMillis));
            driver.report(rejected, Report.slowDown());
        }
        int before = driver.grants().size();

        driver.keepBusy(20);
        driver.run(ofSeconds(1));

        assertThat(driver.grants().size() - before)
                .as("permits in the next second")
                .isGreaterThan(20);
    }

    @Test
    void aRateThatWasOnlyHalvedToTheFloorIsBackWithinHalfAnHour() {
        PulsarDriver driver = PulsarDriver.of("600/min");
        for (int report = 0; report < 20; report++) {
            driver.perform(new Operation.ApplyReport(Optional.empty(), Report.slowDown()));
            driver.run(ofSeconds(2));
        }
        assertThat(driver.state().ratePerSecond()).isLessThan(0.01);

        driver.run(ofMinutes(30));
        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.NORMAL);
    }
}
