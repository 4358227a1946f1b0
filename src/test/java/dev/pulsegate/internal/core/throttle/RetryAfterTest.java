package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Verdict;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RetryAfterTest {
    private static void assertAdmittedAfter(Duration wait, PartitionDriver driver) {
        assertThat(driver.check("a").retryAfter()).isCloseTo(wait, ofMillis(1));
        driver.skip(wait.plusMillis(1));
        assertThat(driver.check("a").allowed()).isTrue();
    }

    @Test
    void allowsForAStricterShiftThatIsAboutToBegin() {
        PartitionDriver driver = new PartitionDriver(
                "{'limits': ['5/min'], 'schedule': [{'from': '09:00', 'to': '17:00', 'limits': ['2/h']}]}");
        driver.runUntil("2027-03-15T08:59:50Z");
        driver.allowed("a", 5);

        assertAdmittedAfter(ofHours(1), driver);
    }

    @Test
    void skipsAGapBetweenShiftsThatIsTooShortToHit() {
        PartitionDriver driver = new PartitionDriver("""
                {'limits': ['1/day'], 'schedule': [{'from': '09:00:00', 'to': '09:00:01', 'unlimited': true},
                                                   {'from': '10:00', 'to': '11:00', 'unlimited': true}]}""");
        driver.runUntil("2027-03-15T08:00:00Z");
        driver.check("a");

        assertAdmittedAfter(ofHours(2), driver);
    }

    @Test
    void findsAShiftThatAChangeOfClocksJumpsInto() {
        PartitionDriver driver = new PartitionDriver("""
                {'limits': ['1/day'],
                 'schedule': [{'from': '02:30', 'to': '03:10', 'zone': 'America/Los_Angeles', 'unlimited': true}]}""");
        driver.runUntil("2027-03-14T09:00:00Z");
        driver.check("a");

        assertAdmittedAfter(ofHours(1), driver);
    }

    @Test
    void looksAYearAheadThoughLimitsThatNeverApplyHaveRoom() {
        String shifts = IntStream.range(0, 12)
                .mapToObj(i -> "{'from': '%d:00', 'to': '%d:00', 'limits': ['1/year', '%d/s']}"
                        .formatted(2 * i, 2 * i + 2, i + 1))
                .collect(Collectors.joining(", "));
        PartitionDriver driver = new PartitionDriver("{'limits': ['100/min'], 'schedule': [" + shifts + "]}");
        driver.check("a");

        assertAdmittedAfter(Duration.ofDays(366), driver);
    }

    @Test
    void outlastsABanThatIsShorterThanTheLimitNeeds() {
        PartitionDriver driver =
                new PartitionDriver("{'limits': ['1/h'], 'ban': {'after': 1, 'within': '1min', 'for': '1min'}}");
        driver.check("a");
        Verdict startsBan = driver.check("a");

        assertThat(startsBan.retryAfter()).isCloseTo(ofHours(1), ofMillis(1));
        assertThat(driver.check("a").outcome()).isEqualTo(Verdict.Outcome.BANNED);
        assertThat(driver.summary().bans().get(0).until()).isBefore(VirtualClock.START.plusSeconds(61));
        assertAdmittedAfter(ofHours(1), driver);
    }

    @Test
    void outlastsALimitThatIsShorterThanTheBan() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['1/min']}");
        driver.check("a");
        driver.ban("a", ofHours(1));

        assertAdmittedAfter(ofHours(1), driver);
    }
}
