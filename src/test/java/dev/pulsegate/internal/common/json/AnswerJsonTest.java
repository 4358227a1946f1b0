package dev.pulsegate.internal.common.json;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.SampleStates;
import org.junit.jupiter.api.Test;

class AnswerJsonTest {
    private static final Policy POLICY = Policy.of("100/s");

    private static JsonNode json(String singleQuoted) {
        return Json.parse(singleQuoted.replace('\'', '"'));
    }

    @Test
    void aLearnedRateIsATextAndTheCallsInFlightAreANumber() {
        JsonNode written = AnswerJson.write(SampleStates.busy(POLICY, "the stated limit 300/10s"));

        assertThat(written.get("learned")).isEqualTo(json("""
                [{'of': 'cost', 'limit': '300/10s', 'from': 'stated'},
                 {'of': 'tokens', 'limit': '90000/min', 'from': 'stated'},
                 {'of': 'in-flight', 'limit': 9, 'from': 'refusals'}]"""));
        assertThat(written.get("waitingOn").asText()).isEqualTo("the stated limit 300/10s");
    }

    @Test
    void anIdleStateHasAnEmptyListAndNoWaitingOn() {
        JsonNode written = AnswerJson.write(SampleStates.idle(POLICY));

        assertThat(written.get("learned")).isEqualTo(json("[]"));
        assertThat(written.has("waitingOn")).isFalse();
    }

    @Test
    void aStateReadsBackAsItWasWritten() {
        ResourceState state = SampleStates.busy(POLICY, "a sleep: \"é\"\n");

        assertThat(AnswerJson.readState(Json.parse(AnswerJson.write(state).toString())))
                .isEqualTo(state);
    }

    @Test
    void aStateWithNoLimitsReadsBack() {
        ResourceState state = SampleStates.busy(Policy.learning(), "the stated limit 300/10s");

        assertThat(AnswerJson.readState(AnswerJson.write(state))).isEqualTo(state);
    }

    @Test
    void aStateOfTheFirstReleaseHasLearnedNothing() {
        ObjectNode older = AnswerJson.write(SampleStates.idle(POLICY)).without("learned");

        assertThat(AnswerJson.readState(older)).isEqualTo(SampleStates.idle(POLICY));
    }

    @Test
    void aLimitFromASourceThatOnlyANewerReleaseKnowsIsIgnored() {
        ObjectNode newer = AnswerJson.write(SampleStates.busy(POLICY, "the limit 100/s"));
        newer.withArrayProperty("learned").insert(0, json("{'of': 'cost', 'limit': {}, 'from': 'latency'}"));

        assertThat(AnswerJson.readState(newer).learned()).isEqualTo(SampleStates.LEARNED);
    }
}
