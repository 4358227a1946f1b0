package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.NOW;
import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static dev.pulsegate.internal.core.signal.SampleResponses.response;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.value.CallResult;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ResponseClassifierTest {
    private static final List<String> HEADERS = List.of(
            "retry-after",
            "retry-after-ms",
            "date",
            "age",
            "ratelimit",
            "x-ratelimit-remaining",
            "x-ratelimit-reset",
            "x-ratelimit-limit",
            "x-ratelimit-used",
            "x-ratelimit-fillrate",
            "x-ratelimit-interval-seconds",
            "x-ratelimit-remaining-tokens",
            "x-shopify-shop-api-call-limit",
            "ratelimit-policy",
            "x-amzn-errortype");
    private static final List<String> VALUES = List.of(
            "0",
            "0",
            "-1",
            "NaN",
            "1e999",
            "0.0000000001",
            "9".repeat(400),
            "1805025601",
            "9999:99:99",
            "999999999999y",
            "PT-5S",
            "P999999999999D",
            "0000-01-01T00:00Z",
            "9999-12-31T23:59:59-18:00",
            "+999999999-12-31T23:59Z",
            "Fri, 31 Dec 9999 23:59:60 GMT",
            "Sun Foo 99 99:99:00 2027",
            "a;r=0;t=",
            "remaining=0, reset=",
            "\"" + "\\\"".repeat(400),
            ",",
            "\u0000\uD800");
    private static final List<String> OPENINGS = List.of(
            "",
            "{\"retry_after\":",
            "{\"errors\":[{\"reason\":\"dailyLimitExceeded\",\"code\":",
            "{\"error\":{\"message\":\"retry after ",
            "<Error><Code>",
            "event: error\ndata: ",
            "data: {\"type\":\"response.failed\",\"error\":{",
            "{\"data\":[{\"rate\":[[",
            "[".repeat(5000),
            "{\"error\":".repeat(1500));

    @Test
    void leavesAReportWithoutAResponseAlone() {
        Report report = Report.slowDown();

        assertThat(ResponseClassifier.read(report, NOW).report()).isSameAs(report);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | | | HTTP 429
            429 | Retry-After: 5 | | HTTP 429
            503 | Retry-After: 5 | | HTTP 503: Retry-After
            403 | | {`error`:{`errors`:[{`reason`:`dailyLimitExceeded`}]}} | HTTP 403: dailyLimitExceeded
            400 | | {`__type`:`aws#ThrottlingException`} | HTTP 400: ThrottlingException
            200 | RateLimit: a;r=0;t=5 | | HTTP 200: none left by RateLimit
            """)
    void saysWhy(int status, String headers, String body, String reason) {
        assertThat(ResponseClassifier.read(response(status, headers, body), NOW)
                        .report()
                        .reason())
                .contains(reason);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | | | ACCEPTED | false
            200 | RateLimit: a;r=0;t=5 | | ACCEPTED | true
            200 | RateLimit: a;r=0;t=5 & Retry-After: 2 | | ACCEPTED | false
            200 | RateLimit: a;r=0;t=5 | {`errors`:[{`type`:`RATE_LIMITED`}]} | REJECTED | true
            200 | Retry-After: 2 | {`ok`:false,`error`:`ratelimited`} | REJECTED | false
            404 | RateLimit: a;r=0;t=5 | | FAILED | true
            403 | RateLimit: a;r=0;t=5 | | REJECTED | true
            429 | RateLimit: a;r=0;t=5 & Retry-After: 2 | | REJECTED | false
            429 | | | REJECTED | false
            429 | | {`error`:{`code`:`lock_timeout`}} | FAILED | false
            500 | | | FAILED | false
            503 | | | WEAK_ERROR | false
            500 | | {`error`:{`type`:`overloaded_error`}} | WEAK_ERROR | false
            503 | | {`error`:{`status`:`UNAVAILABLE`,`message`:`The model is overloaded.`}} | WEAK_ERROR | false
            503 | Retry-After: 2 | | REJECTED | false
            503 | | <Error><Code>SlowDown</Code></Error> | REJECTED | false
            503 | | Your rate limit was exceeded | REJECTED | false
            """)
    void tellsWhatBecameOfTheCall(int status, String headers, String body, CallResult result, boolean untilReset) {
        SignalReading reading = SampleResponses.reading(status, headers, body);

        assertThat(reading.result()).isEqualTo(result);
        assertThat(reading.untilReset()).isEqualTo(untilReset);
    }

    @Test
    void takesAReportersOwnSlowDownOrSleepForARejection() {
        assertThat(ResponseClassifier.read(Report.slowDown(), NOW).result()).isEqualTo(CallResult.REJECTED);
        assertThat(ResponseClassifier.read(Report.sleep(Duration.ofSeconds(1)), NOW)
                        .result())
                .isEqualTo(CallResult.REJECTED);
    }

    @Test
    void passesOnTheMessageOfALimitOnOneLineAndThatOfNoOtherError() {
        String body = "{`error`:{`message`:`Not\\nnow`}}";

        assertThat(ResponseClassifier.read(response(429, null, body), NOW)
                        .report()
                        .message())
                .contains("Not now");
        assertThat(ResponseClassifier.read(response(401, null, body), NOW)
                        .report()
                        .message())
                .isEmpty();
    }

    @Test
    void prefersTheReportersOwnWords() {
        Report report = response(429, null, "theirs").withReason("mine").withMessage("my message");

        assertThat(ResponseClassifier.read(report, NOW).report())
                .isEqualTo(Report.slowDown().withReason("mine").withMessage("my message"));
    }

    @Test
    void readsWhatIsLeftOfABodyThatWasCut() {
        String filler = "x".repeat(20_000);

        assertThat(read(400, null, "{`__type`:`Throttling`,`message`:`" + filler + "`}"))
                .isEqualTo("SLOW_DOWN");
        assertThat(read(200, null, "{`errors`:[{`type`:`RATE_LIMITED`}],`data`:{`a`:`" + filler + "`}}"))
                .isEqualTo("SLOW_DOWN");
    }

    @Test
    void readsABodyAfterAByteOrderMark() {
        assertThat(read(400, null, "\uFEFF{`code`:`Throttling`}")).isEqualTo("SLOW_DOWN");
    }

    @Test
    void givesAnOutcomeAndASaneSleepForAnyGarbage() {
        Random random = new Random(1);
        for (int i = 0; i < 3000; i++) {
            Map<String, String> headers = new HashMap<>();
            for (int count = random.nextInt(6); count > 0; count--) {
                headers.put(pick(random, HEADERS), garbage(random));
            }
            int status = pick(random, List.of(100, 200, 302, 400, 403, 429, 503, 999));
            String body = pick(random, OPENINGS) + garbage(random) + pick(random, List.of("", "}", "\"}}", "</"));

            SignalReading reading = ResponseClassifier.read(Report.response(status, headers, body), NOW);
            Report read = reading.report();

            assertThat(reading.statements()).allSatisfy(stated -> {
                assertThat(stated.limit().orElse(1)).isBetween(1L, 1_000_000_000_000L);
                assertThat(stated.remaining().orElse(0))
                        .isBetween(0L, stated.limit().orElse(1_000_000_000_000L));
            });
            assertThat(read.outcome()).isPresent();
            read.duration().ifPresent(wait -> assertThat(wait).isPositive().isLessThanOrEqualTo(Duration.ofDays(366)));
        }
    }

    private static String garbage(Random random) {
        StringBuilder text = new StringBuilder(pick(random, VALUES));
        while (random.nextInt(3) == 0) {
            String more = random.nextBoolean() ? pick(random, VALUES) : Character.toString(random.nextInt(256));
            text.insert(random.nextInt(text.length() + 1), more);
        }
        return text.toString();
    }

    private static <T> T pick(Random random, List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
