package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.adapt.SimulatedUpstream.Counting;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class WeakErrorsTest {
    private static final Report UNAVAILABLE = Report.response(503, Map.of(), "");

    @ParameterizedTest
    @CsvSource({"600, 503", "600, 529", "60, 503", "60, 529"})
    void oneErrorCostsNothing(int perMinute, int status) {
        Report error = Report.response(status, Map.of(), "");
        ScriptedUpstream script =
                ScriptedUpstream.of(Policy.of(perMinute + "/min"), call -> call == 20 ? error : Report.ok());
        script.driver.run(ofMinutes(5));

        for (int minute = 0; minute < 5; minute++) {
            assertThat(script.grantsBetween(ofMinutes(minute), ofMinutes(minute + 1)))
                    .isGreaterThan(perMinute * 95L / 100);
        }
        assertThat(script.driver.state().totals().slowDowns()).isZero();
    }

    @Test
    void oneErrorInTwentyAtAnyRateLeavesNineCallsOfTen() {
        ControllerScenario scenario = ControllerScenario.of("10/s", Counting.SLIDING, "10/s")
                .failing(0.05)
                .lasting(ofMinutes(2));

        for (int seed = 0; seed < 20; seed++) {
            assertThat(new ScenarioRun(scenario, seed).play().use())
                    .as("seed %d", seed)
                    .isGreaterThan(0.9);
        }
    }

    @ParameterizedTest
    @CsvSource({"10/s, 0.2, 300", "10/s, 0.5, 300", "300/s, 0.3, 30", "600/min, 0.2, 600", "1/min, 0.2, 30000"})
    @Slow
    void aCutThatDoesNotLowerTheShareIsUndone(String rate, double share, int seconds) {
        ControllerScenario.of(rate, Counting.SLIDING, rate)
                .failing(share)
                .lasting(ofSeconds(seconds))
                .assertScores(0.88, 0);
    }

    @ParameterizedTest
    @EnumSource(names = {"SLIDING", "BUCKET"})
    void errorsThatFollowTheRateAreRejections(Counting counting) {
        ControllerScenario.of("100/s", counting, "30/s")
                .rejectingWith(503)
                .after(ofSeconds(10))
                .assertScores(0.9, 0.06);
    }

    @Test
    void anOverloadIsFoundAmongErrorsThatComeAtAnyRate() {
        ControllerScenario.of("100/s", Counting.SLIDING, "30/s")
                .rejectingWith(503)
                .failing(0.02)
                .after(ofSeconds(10))
                .lasting(ofMinutes(2))
                .assertScores(0.88, 0.05);
    }

    @ParameterizedTest
    @CsvSource({"10/s, 60", "300/s, 60", "600/min, 60", "60/min, 60", "10/s, 53", "100/s, 67"})
    void anOutageIsTriedRarelyAndTheFullRateIsSoonBack(String limit, int seconds) {
        AtomicBoolean down = new AtomicBoolean();
        ScriptedUpstream script = ScriptedUpstream.of(Policy.of(limit), call -> down.get() ? UNAVAILABLE : Report.ok());
        double perSecond =
                (double) Rate.parse(limit).count() / Rate.parse(limit).period().toSeconds();
        Duration start = ofSeconds(70);
        Duration end = start.plusSeconds(seconds);
        script.driver.run(start);
        down.set(true);
        script.driver.run(ofSeconds(seconds));
        down.set(false);
        script.driver.run(ofSeconds(15));

        assertThat((double) script.grantsBetween(start, end)).isLessThan(35 + perSecond);
        assertThat(script.driver.state().mode()).isEqualTo(ResourceState.Mode.NORMAL);
        script.driver.run(ofSeconds(30));
        assertThat((double) script.grantsBetween(end.plusSeconds(15), end.plusSeconds(45)))
                .isGreaterThan(0.95 * 30 * perSecond);
    }

    @ParameterizedTest
    @ValueSource(ints = {20, 50})
    void callersThatReportOnlyErrorsAreJudgedByAllTheirPermits(int oneIn) {
        PulsarDriver driver = PulsarDriver.of("10/s");
        for (int call = 1; call <= 1000; call++) {
            VirtualCaller worker = driver.acquire(Request.create());
            if (call % oneIn == 0) {
                driver.report(worker, UNAVAILABLE);
            }
        }

        assertThat(driver.state().totals().slowDowns()).isZero();
    }
}
