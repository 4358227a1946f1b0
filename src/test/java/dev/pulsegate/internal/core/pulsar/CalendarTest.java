package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CalendarTest {
    private static PulsarDriver driverAt(String now, String rate, String zone) {
        PulsarDriver driver = new PulsarDriver(Instant.parse(now));
        driver.define(Policy.of(Limit.calendar(rate, ZoneId.of(zone))));
        return driver;
    }

    @ParameterizedTest
    @CsvSource({
        "2027-03-13T20:00:00Z, 2500/day, America/Los_Angeles, 2027-03-14T08:00:00Z, 2027-03-15T07:00:00Z",
        "2027-11-06T20:00:00Z, 2500/day, America/Los_Angeles, 2027-11-07T07:00:00Z, 2027-11-08T08:00:00Z",
        "2027-11-07T08:20:00Z, 9/h, America/Los_Angeles, 2027-11-07T09:00:00Z, 2027-11-07T10:00:00Z",
        "2027-09-04T12:00:00Z, 9/day, America/Santiago, 2027-09-05T04:00:00Z, 2027-09-06T03:00:00Z",
        "2027-01-31T12:00:00Z, 9/month, UTC, 2027-02-01T00:00:00Z, 2027-03-01T00:00:00Z",
        "2027-01-31T12:20:00Z, 9/h, UTC, 2027-01-31T13:00:00Z, 2027-01-31T14:00:00Z",
        "2027-01-31T12:20:00Z, 9/h, Asia/Kolkata, 2027-01-31T12:30:00Z, 2027-01-31T13:30:00Z",
        "2027-01-31T12:20:10Z, 9/min, UTC, 2027-01-31T12:21:00Z, 2027-01-31T12:22:00Z",
        "2027-03-10T12:00:00Z, 9/week, UTC, 2027-03-15T00:00:00Z, 2027-03-22T00:00:00Z",
        "2027-03-10T12:00:00Z, 9/year, UTC, 2028-01-01T00:00:00Z, 2029-01-01T00:00:00Z"
    })
    void resetsOnTheZonesOwnBoundaries(String now, String rate, String zone, Instant first, Instant second) {
        assertResetsAt(
                List.of(first, second),
                driverAt(now, rate, zone),
                Rate.parse(rate).count());
    }

    @ParameterizedTest
    @CsvSource({
        "2027-01-31T05:00:00Z, 9/day, UTC, 06:00, 2027-01-31T06:00:00Z, 2027-02-01T06:00:00Z",
        "2027-03-13T20:00:00Z, 9/day, America/Los_Angeles, 02:30, 2027-03-14T10:30:00Z, 2027-03-15T09:30:00Z",
        "2027-11-06T20:00:00Z, 9/day, America/Los_Angeles, 01:30, 2027-11-07T08:30:00Z, 2027-11-08T09:30:00Z",
        "2027-03-15T08:00:00Z, 9/week, UTC, 09:00, 2027-03-15T09:00:00Z, 2027-03-22T09:00:00Z",
        "2027-02-01T08:00:00Z, 9/month, Asia/Tokyo, 23:59, 2027-02-01T14:59:00Z, 2027-03-01T14:59:00Z"
    })
    void resetsAtATimeOfDay(Instant now, String rate, ZoneId zone, LocalTime at, Instant first, Instant second) {
        PulsarDriver driver = new PulsarDriver(now);
        driver.define(Policy.of(Limit.calendar(rate, zone).withResetTime(at)));

        assertResetsAt(List.of(first, second), driver, 9);
    }

    private static void assertResetsAt(List<Instant> boundaries, PulsarDriver driver, long count) {
        for (Instant boundary : boundaries) {
            assertThat(driver.acquire(Request.waiting(Duration.ZERO).withCost(count))
                            .isGranted())
                    .isTrue();
            assertThat(driver.state().limits().get(0).resetsAt()).isEqualTo(boundary);

            driver.run(Duration.between(driver.clock.now().wall(), boundary));
            assertThat(driver.remaining()).as("within the margin").isZero();
            driver.run(ofSeconds(1));
            assertThat(driver.remaining()).isEqualTo(count);
        }
    }

    @Test
    void aCallJustBeforeTheBoundaryCountsOnBothSides() {
        PulsarDriver driver = driverAt("2027-01-31T23:59:59.5Z", "10/day", "UTC");
        driver.acquire(Request.create().withCost(4));
        driver.run(ofSeconds(5));

        assertThat(driver.remaining()).isEqualTo(6);
    }

    @Test
    void aWaiterIsServedWhenThePeriodTurns() {
        PulsarDriver driver = driverAt("2027-01-31T12:59:00Z", "1/h", "UTC");
        driver.attempt();

        assertThat(driver.acquire(Request.waiting(ofMinutes(5))).permit().grantedAt())
                .isBetween(Instant.parse("2027-01-31T13:00:00Z"), Instant.parse("2027-01-31T13:00:01.1Z"));
    }

    @Test
    void aClockThatStepsBackReopensNothing() {
        PulsarDriver driver = driverAt("2027-02-01T00:10:00Z", "1/day", "UTC");
        driver.attempt();
        driver.clock.stepWall(ofHours(-1));
        assertThat(driver.remaining()).isZero();

        driver.run(ofHours(2));
        assertThat(driver.remaining()).isZero();
    }

    @Test
    void aPermitFromBeforeAStepOfTheClockIsNotRefundedToTheWrongPeriod() {
        PulsarDriver driver = new PulsarDriver(Instant.parse("2027-02-01T13:00:00Z"));
        driver.define(Policy.of("100/s"));
        VirtualCaller before = driver.attempt();
        driver.run(ofSeconds(15));
        driver.clock.stepWall(ofHours(-1).minusSeconds(10));
        driver.define(Policy.of(Limit.calendar("5/min", ZoneId.of("UTC"))));
        driver.attempt();
        driver.perform(new Operation.CancelRequest(before.id()));

        assertThat(driver.remaining()).isEqualTo(4);
    }
}
