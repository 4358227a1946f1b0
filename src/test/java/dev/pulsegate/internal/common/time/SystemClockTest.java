package dev.pulsegate.internal.common.time;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SystemClockTest {
    private static final Instant START = Instant.parse("2027-01-01T00:00:00Z");

    private long elapsed;
    private Duration pauseBetweenReadings = Duration.ZERO;
    private Duration step = Duration.ZERO;
    private final Clock clock = new SystemClock(Duration.ZERO, () -> elapsed, () -> {
        elapsed += pauseBetweenReadings.toNanos();
        return START.plusNanos(elapsed).plus(step);
    });

    @ParameterizedTest
    @ValueSource(strings = {"PT0.000001S", "PT0.005S", "PT3S"})
    void aFutureTimeStaysTheSameHoweverLongAReadingTakes(Duration pause) {
        long inAnHour = Duration.ofHours(1).toNanos();
        Moment first = clock.now().at(inAnHour);

        pauseBetweenReadings = pause;

        assertThat(clock.now().at(inAnHour)).isEqualTo(first);
    }

    @ParameterizedTest
    @ValueSource(strings = {"PT0.001S", "PT-0.001S", "P400D", "P-400D"})
    void aStepOfTheWallClockIsFollowedAtOnce(Duration size) {
        assertThat(clock.now()).isEqualTo(new Moment(0, START));

        step = size;

        assertThat(clock.now()).isEqualTo(new Moment(0, START.plus(size)));
    }
}
