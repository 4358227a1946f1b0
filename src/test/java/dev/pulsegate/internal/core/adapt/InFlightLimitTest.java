package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.value.LearnedRecord;
import dev.pulsegate.internal.core.adapt.SimulatedUpstream.Counting;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InFlightLimitTest {
    private static ControllerScenario concurrencyLimited(String policyRate, int atOnce, int millis) {
        return ControllerScenario.of(policyRate, Counting.SLIDING, "100000/s")
                .withMaxConcurrent(atOnce)
                .answeringIn(ofMillis(millis));
    }

    @ParameterizedTest
    @CsvSource({"100/s, 10, 400, 45", "20/s, 2, 400, 90", "300/s, 30, 400, 30", "480/min, 10, 5000, 600"})
    void findsHowManyCallsTheUpstreamTakesAtOnce(String policyRate, int atOnce, int millis, int seconds) {
        concurrencyLimited(policyRate, atOnce, millis)
                .rejectingQuickly()
                .lasting(ofSeconds(seconds))
                .assertScores(0.92, 0.02);
    }

    @Test
    void findsItWhereRejectionsTakeAsLongAsAnswers() {
        concurrencyLimited("100/s", 10, 400).lasting(ofMinutes(2)).assertScores(0.88, 0.03);
    }

    @Test
    void findsItFromBareErrors() {
        concurrencyLimited("100/s", 10, 400)
                .rejectingQuickly()
                .rejectingWith(503)
                .lasting(ofMinutes(2))
                .assertScores(0.9, 0.04);
    }

    @Test
    void showsTheLimitAndLeavesTheRateAlone() {
        ScenarioRun run = new ScenarioRun(concurrencyLimited("100/s", 10, 400).rejectingQuickly(), 1);
        run.play();

        assertThat(run.driver.state().learned())
                .containsExactly(LearnedRecord.ofInFlight(10, ResourceState.Learned.Source.REFUSALS));
        assertThat(run.driver.state().ratePerSecond()).isGreaterThan(95);
    }

    @Test
    void aRateLimitBehindSlowAnswersIsNotTakenForOne() {
        ControllerScenario.of("90/s", Counting.BUCKET, "30/s")
                .answeringIn(ofSeconds(3))
                .lasting(ofMinutes(3))
                .assertScores(0.9, 0.05);
    }

    @Test
    void aRejectionThatNamesConcurrencyCapsCallsInFlightAtOnce() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        List<VirtualCaller> line = driver.crowd(6);
        driver.run(ofMillis(100));
        driver.report(line.get(5), Report.response(429, Map.of(), "{\"message\": \"Too many concurrent requests\"}"));
        driver.crowd(10);
        driver.run(ofMillis(500));

        ResourceState state = driver.state();
        assertThat(state.inFlight()).isEqualTo(5);
        assertThat(state.waitingOn()).contains("the learned limit of 5 calls in flight");
        assertThat(state.ratePerSecond()).isGreaterThan(95);
    }

    @Test
    void callersThatReportOnlyRejectionsAreNeverCapped() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        SimulatedUpstream upstream = new SimulatedUpstream(Counting.SLIDING, 1, 0);
        IntStream.range(0, 3000)
                .forEach(i -> driver.ask(Request.waiting(ofMinutes(5)), worker -> {
                    if (!upstream.admit(1, driver.clock.elapsed() / 1e9, 30).admitted()) {
                        Operation.OnResource rejection =
                                new Operation.ApplyReport(Optional.of(worker.id()), ScriptedUpstream.TOO_MANY);
                        driver.after(
                                ofMillis(20), () -> driver.send(pulsar -> pulsar.perform(rejection, result -> {})));
                    }
                }));
        driver.run(ofSeconds(20));

        assertThat(driver.grants().size()).isGreaterThan(540);
    }
}
