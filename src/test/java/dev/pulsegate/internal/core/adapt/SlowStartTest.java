package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.internal.core.adapt.SimulatedUpstream.Counting;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Slow
class SlowStartTest {
    @ParameterizedTest
    @ValueSource(strings = {"5/s", "30/s", "500/s"})
    void findsAnUnstatedLimitWithinHalfAMinute(String actual) {
        for (Counting counting : List.of(Counting.SLIDING, Counting.FIXED, Counting.BUCKET)) {
            ControllerScenario scenario = ControllerScenario.of(Policy.learning(), counting, actual);

            assertThat(scenario.after(ofSeconds(20))
                            .lasting(ofSeconds(10))
                            .score(2)
                            .use())
                    .as("%s", counting)
                    .isGreaterThan(0.85);
            ControllerScenario.Score later =
                    scenario.after(ofSeconds(30)).lasting(ofMinutes(1)).score(2);
            assertThat(later.use()).as("%s", counting).isGreaterThan(0.85);
            assertThat(later.rejected()).as("%s", counting).isLessThan(0.03);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "IETF, SLIDING, 300/10s, 60",
        "IETF, FIXED, 3/min, 1200",
        "GITHUB, FIXED, 600/15s, 60",
        "GITHUB, SLIDING, 100/s, 20",
        "GITHUB, FIXED, 500/h, 7200"
    })
    void isNeverRejectedWhereTheLimitIsStated(HeaderDialect dialect, Counting counting, String actual, int seconds) {
        ControllerScenario.of(Policy.learning(), counting, actual)
                .stating(dialect)
                .lasting(ofSeconds(seconds))
                .assertScores(0.92, 0);
    }

    @Test
    void isNeverRejectedByABucketOfTokens() {
        ControllerScenario.of(Policy.learning(), Counting.DEEP_BUCKET, "400000/min")
                .stating(HeaderDialect.OPENAI)
                .withMeanTokens(1000)
                .answeringIn(ofSeconds(2))
                .lasting(ofSeconds(90))
                .assertScores(0.92, 0);
    }

    @Test
    void startsWithOneCall() {
        PulsarDriver driver = PulsarDriver.of(Policy.learning());
        List<VirtualCaller> line = driver.crowd(5);
        driver.run(ofSeconds(10));
        assertThat(driver.grants()).hasSize(1);
        assertThat(driver.state().waitingOn()).contains("the report of the first call");

        driver.report(line.get(0), Report.ok());
        driver.run(ofMillis(100));
        assertThat(driver.grants()).hasSize(2);
        assertThat(driver.state().waitingOn()).contains("the rate learned so far");
    }

    @Test
    void aFirstPermitThatIsHandedBackHoldsNobodyUp() {
        PulsarDriver driver = PulsarDriver.of(Policy.learning());
        List<VirtualCaller> line = driver.crowd(3);
        driver.run(ofSeconds(1));
        driver.perform(new Operation.CancelRequest(line.get(0).id()));
        driver.run(ofSeconds(5));

        assertThat(line).extracting(VirtualCaller::isGranted).containsExactly(true, true, false);
    }

    @Test
    void speedsUpThoughNothingIsReportedButNeverPastItsLimits() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("20/s").withLearn(true));
        driver.keepBusy(10);
        driver.run(ofMinutes(2));

        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(20);
    }

    @Test
    void keepsItsRateThroughACrashAndStartsAgainAfterAReset() {
        ScriptedUpstream script = ScriptedUpstream.of(Policy.learning(), call -> Report.ok());
        script.driver.run(ofSeconds(6));
        script.driver.crash(ofSeconds(5));
        assertThat(script.driver.state().ratePerSecond()).isGreaterThan(30);

        script.driver.perform(new Operation.Reset());
        assertThat(script.driver.state().ratePerSecond()).isEqualTo(2);
    }
}
