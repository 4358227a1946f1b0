package dev.pulsegate.internal.common.json;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.text.Json;
import org.junit.jupiter.api.Test;

class PolicySummaryTest {
    @Test
    void aPolicyWithNoLimitsSaysSo() {
        assertThat(PolicySummary.of(Policy.learning())).isEqualTo("no limits, learn true");
    }

    @Test
    void neitherAPayloadNorTheTextOfASignalRuleIsLogged() {
        Policy policy = PolicyJson.read(Json.parse("""
                {"limits": ["10/s"], "payload": "hunter2",
                 "signals": [{"body": "two\\nlines", "outcome": "sleep"}, {"status": 418, "outcome": "ok"}]}"""));

        assertThat(PolicySummary.of(policy)).isEqualTo("limits are [10/s], signals (2), with a payload");
    }
}
