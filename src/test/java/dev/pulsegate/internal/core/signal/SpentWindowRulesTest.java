package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpentWindowRulesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805026500 | PT15M
            200 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025645 | PT45S
            404 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025645.25 | PT45.25S
            429 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025645000 | PT45S
            429 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 20 | PT20S
            429 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 2027-03-14T12:10Z | PT10M
            429 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: Sun, 14 Mar 2027 12:10:00 GMT | PT10M
            429 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025060 & Date: 2027-03-14T11:50Z | PT1M
            200 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025700 & X-RateLimit-Reset-After: 1.5 | PT1.5S
            429 | x-rate-limit-remaining: 0 & x-rate-limit-reset: 1805026200 | PT10M
            200 | Rate-Limit-Remaining: 0.0 & Rate-Limit-Reset: 9 | PT9S
            200 | X-RateLimit-Remaining: 0, 900 & X-RateLimit-Reset: 1, 86400 | PT1S
            429 | x-app-limit-24hour-remaining: 0 & x-app-limit-24hour-reset: 7200 & x-rate-limit-reset: 9000 | PT2H
            200 | x-acme-ratelimit-hour-remaining: 0 & x-acme-ratelimit-hour-reset: 90 | PT1M30S
            200 | x-ms-user-quota-remaining: 0 & x-ms-user-quota-resets-after: 00:01:03 | PT1M3S
            """)
    void sleepsUntilASpentWindowResets(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | RateLimit-Remaining: 0 & RateLimit-Reset: 7 | PT7S
            200 | RateLimit-Remaining: 0;w=60 & RateLimit-Reset: 7 | PT7S
            429 | RateLimit-Reset: 7 | PT7S
            200 | RateLimit-Reset: 7 | OK
            429 | RateLimit: limit=100, remaining=0, reset=5 | PT5S
            200 | RateLimit: reset=5, remaining=0, reset=60, remaining=4 | PT5S
            429 | RateLimit: "burst";r=3;t=1, "hourly";r=0;t=1800 | PT30M
            200 | RateLimit: burst;r=0;t=1, daily; t=600; r=0; pk=:cj0w: | PT10M
            200 | RateLimit: "a;r=0;t=9,b";r=5;t=1 | OK
            429 | RateLimit: "default";r=0 | SLOW_DOWN
            200 | RateLimit-Policy: "default";q=0;w=60 | OK
            """)
    void readsEveryDraftOfTheIetfHeaders(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | x-ratelimit-remaining: 4200 & x-ratelimit-reset: 1805026500 | FAILED
            429 | x-ratelimit-remaining: 9 & x-ratelimit-reset: 1805026500 | SLOW_DOWN
            401 | x-ratelimit-remaining: 0 & x-ratelimit-reset: 60 | FAILED
            200 | X-RateLimit-Limit: 50, 0 & X-RateLimit-Remaining: 49, 0 & X-RateLimit-Reset: 1, 9000 | OK
            200 | x-ratelimit-remaining: -1 & x-ratelimit-reset: 60 | OK
            200 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025000 | OK
            200 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1372700873 | OK
            403 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 1805025000 | SLOW_DOWN
            200 | X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 60 & Age: 50 | OK
            """)
    void doesNotSleepOnAWindowThatIsOpenOverOrCached(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | Retry-After: 600 & X-RateLimit-Remaining: 9 & X-RateLimit-Reset-After: 12.5 | PT10M
            429 | Retry-After: 2 & X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 60 | PT2S
            200 | Retry-After: 2 & X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 60 | PT2S
            202 | Retry-After: 2 & X-RateLimit-Remaining: 0 & X-RateLimit-Reset: 60 | PT1M
            """)
    void prefersRetryAfterToAResetUnlessItIsAHintToPoll(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | x-ratelimit-remaining-tokens: 0 & x-ratelimit-reset-tokens: 6m0s | SLOW_DOWN
            200 | x-ratelimit-remaining-requests: 0 & x-ratelimit-reset-requests: 1s | OK
            200 | anthropic-ratelimit-tokens-remaining: 0 & anthropic-ratelimit-tokens-reset: 2027-03-14T12:01Z | OK
            """)
    void doesNotMistakeABucketsRefillTimeForAWait(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }
}
