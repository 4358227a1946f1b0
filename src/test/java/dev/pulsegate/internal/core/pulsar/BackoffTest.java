package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
    private static final Report STOPPED =
            Report.response(429, Map.of(), "{\"error\": {\"type\": \"insufficient_quota\"}}");

    /** Makes the next call, reports it, and returns the sleep that follows, to the nearest minute. */
    private static long minutesAsleepAfter(Report report, PulsarDriver driver) {
        driver.report(driver.acquire(Request.waiting(ofDays(1))), report);
        Duration sleep = Duration.between(
                driver.clock.now().wall(), driver.state().sleepingUntil().orElseThrow());
        return sleep.plusSeconds(30).toMinutes();
    }

    @Test
    void eachProbeThatFailsDoublesTheSleepUpToTheProbeInterval() {
        PulsarDriver driver = PulsarDriver.of(Policy.of("10/s").withProbeInterval(ofMinutes(10)));

        assertThat(Stream.generate(() -> minutesAsleepAfter(STOPPED, driver)).limit(6))
                .containsExactly(1L, 2L, 4L, 8L, 10L, 10L);
    }

    @Test
    void theCallsThatWereOutTogetherAreOneStop() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        List<VirtualCaller> calls = driver.crowd(20);
        driver.run(ofSeconds(1));
        calls.forEach(call -> driver.report(call, STOPPED));

        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(2);
    }

    @Test
    void oneCallProbesAndTheLineFollowsItsSuccess() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.report(driver.attempt(), STOPPED);
        driver.define(Policy.of("100/s").withMaxQueue(100));
        List<VirtualCaller> line = driver.crowd(50);
        driver.run(ofSeconds(62));
        assertThat(line).filteredOn(VirtualCaller::isGranted).hasSize(1);

        driver.report(line.get(0), Report.ok());
        driver.run(ofSeconds(1));
        assertThat(line).allMatch(VirtualCaller::isGranted);
        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(1);
    }

    @Test
    void theSeriesSurvivesACrashAndEndsWithAWakeOrALongTimeWithoutAStop() {
        PulsarDriver driver = PulsarDriver.of("10/s");
        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(1);
        driver.crash(ofSeconds(5));
        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(2);

        driver.perform(new Operation.Wake());
        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(1);
        driver.run(ofHours(2));
        assertThat(minutesAsleepAfter(STOPPED, driver)).isEqualTo(1);
    }

    @Test
    void aReporterWhoAsksForASleepWithNoEndGetsTheWholeInterval() {
        assertThat(minutesAsleepAfter(Report.of(Report.Outcome.SLEEP), PulsarDriver.of("10/s")))
                .isEqualTo(60);
    }
}
