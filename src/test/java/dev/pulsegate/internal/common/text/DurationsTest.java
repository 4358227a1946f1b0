package dev.pulsegate.internal.common.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DurationsTest {
    @ParameterizedTest
    @CsvSource({
        "250ms, PT0.25S",
        "30s, PT30S",
        "1.5h, PT1H30M",
        "1h30m, PT1H30M",
        "2 Minutes, PT2M",
        "PT30S, PT30S",
        "1h 5s, PT1H5S",
        "0s, PT0S",
        "1day, PT24H",
        "1 hour and 30 mins., PT1H30M",
        "'1h, 30m', PT1H30M",
        "'1,5h', PT1H30M",
        "1.500s, PT1.5S",
        "an hour, PT1H",
        "15-minute, PT15M",
        "00:01:30, PT1M30S",
        "1y 1w, PT8952H",
        "P1W2DT3H, PT219H",
        "P1M, PT744H"
    })
    void readsDurationsAsPeopleWriteThem(String text, Duration expected) {
        assertThat(Durations.parse(text)).isEqualTo(expected);
        assertThat(Durations.parse(Durations.format(expected))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({
        "30, ambiguous",
        "soon, not a duration",
        "-1s, not a duration",
        "1h30, not a duration",
        "3 parsecs, unknown unit",
        "999999 years, too long",
        "P, not a duration",
        "1:30, not a duration",
        "'1,500ms', reads differently by country"
    })
    void refusesWhatIsNotADurationAndSaysWhy(String text, String why) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Durations.parse(text))
                .withMessageContaining(why);
    }
}
