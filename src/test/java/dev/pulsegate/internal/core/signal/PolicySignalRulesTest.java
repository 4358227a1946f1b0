package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.Report.Outcome.FAILED;
import static dev.pulsegate.Report.Outcome.OK;
import static dev.pulsegate.Report.Outcome.SLEEP;
import static dev.pulsegate.Report.Outcome.SLOW_DOWN;
import static dev.pulsegate.internal.core.signal.SampleResponses.NOW;
import static dev.pulsegate.internal.core.signal.SampleResponses.response;
import static dev.pulsegate.internal.core.signal.SampleResponses.summary;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.value.CallResult;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolicySignalRulesTest {
    private static final List<Signal> RULES = List.of(
            Signal.of(OK).withHeader("X-Test"),
            Signal.of(SLOW_DOWN).withStatus(200).withBody("<a>BUSY.*</a>"),
            Signal.of(SLEEP).withHeader("X-Quota: spent").withDuration(Duration.ofMinutes(5)),
            Signal.of(SLEEP).withStatus(409),
            Signal.of(FAILED).withBody("logins"),
            Signal.of(SLOW_DOWN).withStatus(503));

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | | <r><a>BUSY.*</a></r> | SLOW_DOWN
            200 | | <a>BUSY now</a> | OK
            200 | | <a>busy.*</a> | OK
            201 | | <a>BUSY.*</a> | OK
            200 | x-test: 1 | <a>BUSY.*</a> | OK
            200 | X-QUOTA: All Spent & Retry-After: 9 | | PT5M
            200 | X-Quota: fine | | OK
            409 | Retry-After: 9 | | PT9S
            409 | | | SLEEP
            429 | Retry-After: 9 | too many logins | FAILED
            429 | Retry-After: 9 | | PT9S
            """)
    void theFirstRuleThatFitsDecidesBeforeTheBuiltInOnes(int status, String headers, String body, String expected) {
        assertThat(summary(ResponseClassifier.read(response(status, headers, body), RULES, NOW)
                        .report()))
                .isEqualTo(expected);
    }

    @Test
    void aUsersSlowDownIsStrongEvidenceAndStatementsAreStillRead() {
        SignalReading reading = ResponseClassifier.read(response(503, "RateLimit: a;r=4;t=5", null), RULES, NOW);

        assertThat(reading.result()).isEqualTo(CallResult.REJECTED);
        assertThat(reading.report().reason()).contains("HTTP 503: signals[5]");
        assertThat(reading.statements()).hasSize(1);
    }

    @Test
    void aRuleSeesAHeaderThatIsLongOrComesAmongTooMany() {
        Map<String, String> headers = new HashMap<>();
        for (int i = 0; i < 100; i++) {
            headers.put("x-" + i, "x".repeat(1000));
        }
        headers.put("x-quota", "spent");

        for (Map<String, String> sent : List.of(headers, Map.of("x-quota", "spent" + "!".repeat(5000)))) {
            assertThat(ResponseClassifier.read(Report.response(200, sent, null), RULES, NOW)
                            .outcome())
                    .isEqualTo(SLEEP);
        }
    }
}
