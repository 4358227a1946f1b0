package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.testing.SampleStates;
import java.util.List;
import org.junit.jupiter.api.Test;

class StateTablesTest {
    private static List<String> overview(ResourceState state) {
        return StateTables.overview(List.of(state), List.of()).lines().toList();
    }

    @Test
    void theColumnsOfTheFirstReleaseStayWhereTheyWere() {
        assertThat(overview(SampleStates.idle(Policy.of("10/s"))))
                .containsExactly(
                        "RESOURCE  MODE    LIMITS  LEFT  RATE/S  QUEUED  IN FLIGHT  GRANTED  REFUSED  NOTE"
                                + "  LEARNED  WAITING ON",
                        "api       normal  10/s    10    4.5     0       3          7        8");
    }

    @Test
    void aRowWithNoLimitsStillSplitsIntoEveryColumn() {
        String row = overview(SampleStates.busy(Policy.learning(), "the stated limit 300/10s"))
                .get(1);

        assertThat(String.join("|", row.split(" {2,}")))
                .isEqualTo("api|normal|learn|-|4.5|2|3|7|8|-"
                        + "|300/10s (stated), 90000/min tokens (stated), 9 in flight (refusals)"
                        + "|the stated limit 300/10s");
    }

    @Test
    void theDetailsEndWithWhatWasLearnedAndWhatTheLineWaitsOn() {
        ResourceState state = SampleStates.busy(Policy.of("50/s").withLearn(true), "the limit 50/s");

        assertThat(StateTables.details(state)).isEqualToNormalizingNewlines("""
                RESOURCE  MODE    LIMITS       LEFT  RATE/S  QUEUED  IN FLIGHT  GRANTED  REFUSED  NOTE
                api       normal  50/s, learn  50    4.5     2       3          7        8

                LIMIT  WINDOW   LEFT  ALL BACK AT
                50/s   sliding  50    2027-03-14T12:00:00Z

                LEARNED LIMIT     FROM
                300/10s           stated
                90000/min tokens  stated
                9 in flight       refusals

                WAITING ON
                the limit 50/s
                """);
    }

    @Test
    void aResourceWithNoLimitsThatHasLearnedNothingHasOnlyItsSummary() {
        assertThat(StateTables.details(SampleStates.idle(Policy.learning())).lines())
                .hasSize(2)
                .endsWith("api       normal  learn   -     4.5     0       3          7        8");
    }

    @Test
    void controlCharactersInWhatTheLineWaitsOnAreEscaped() {
        ResourceState state = SampleStates.busy(Policy.learning(), "a sleep: \033[2J\u202e\n");

        assertThat(List.of(overview(state).get(1), StateTables.details(state)))
                .allSatisfy(text -> assertThat(text)
                        .contains("a sleep: \\u001b[2J\\u202e\\u000a")
                        .matches("[ -~\\r\\n]*"));
    }
}
