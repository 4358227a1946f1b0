package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.testing.PulsarDriver;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class WaitingOnTest {
    private static Optional<String> behindACrowd(PulsarDriver driver) {
        driver.crowd(50);
        driver.run(ofSeconds(1));
        return driver.state().waitingOn();
    }

    @Test
    void isAbsentWhenNobodyWaits() {
        PulsarDriver driver = PulsarDriver.of("1/day");
        driver.attempt();

        assertThat(driver.state().waitingOn()).isEmpty();
    }

    @Test
    void namesTheLimitThatHoldsLongest() {
        assertThat(behindACrowd(PulsarDriver.of("10/s", "1000/h"))).contains("the limit 10/s");
        assertThat(behindACrowd(PulsarDriver.of("10/s", "5/h"))).contains("the limit 5/h");
        assertThat(behindACrowd(PulsarDriver.of(Policy.of("10/s").withMaxInFlight(1))))
                .contains("the limit of 1 call in flight");
    }

    @Test
    void namesAFastLimitBetweenItsPulses() {
        PulsarDriver driver = PulsarDriver.of("5000/s");
        driver.keepBusy(50);
        driver.run(ofSeconds(1));
        for (int look = 0; look < 20; look++) {
            driver.freeze(ofMillis(1));
            assertThat(driver.state().waitingOn()).contains("the limit 5000/s");
        }
    }

    @Test
    void namesACutAndASleep() {
        PulsarDriver slowed = PulsarDriver.of("10/s");
        PulsarDriver asleep = PulsarDriver.of("10/s");
        slowed.report(slowed.attempt(), Report.slowDown().withDuration(ofMinutes(1)));
        asleep.report(asleep.attempt(), Report.sleep(ofMinutes(1)).withReason("daily\nquota"));

        assertThat(behindACrowd(slowed)).contains("the learned limit 5/s");
        assertThat(behindACrowd(asleep).orElseThrow())
                .startsWith("a sleep: daily")
                .doesNotContain("\n");
    }

    @Test
    void followsThePolicysOwnSignals() {
        Signal busy = Signal.of(Report.Outcome.SLEEP)
                .withBody("<status>BUSY</status>")
                .withDuration(ofMinutes(1));
        PulsarDriver driver = PulsarDriver.of(Policy.of("10/s").withSignals(List.of(busy)));
        driver.report(driver.attempt(), Report.response(200, Map.of(), "<status>BUSY</status>"));

        assertThat(behindACrowd(driver).orElseThrow()).startsWith("a sleep");
    }
}
