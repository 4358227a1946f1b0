package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetryAfterRulesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | Retry-After: 120 | PT2M
            429 | retry-after: 2.5 | PT2.5S
            403 | Retry-After: 10 | PT10S
            429 | Retry-After: 5, 30 | PT30S
            429 | Retry-After: 90s | PT1M30S
            429 | Retry-After: 1805025660 | PT1M
            429 | Retry-After: 99999999999999999999999999 | PT8784H
            429 | X-Retry-After: 3 | PT3S
            429 | retry-after-ms: 1500 | PT1.5S
            429 | x-ms-retry-after-ms: 10.5 & Retry-After: 1 | PT0.0105S
            429 | retry-after-ms: soon & Retry-After: 1 | PT1S
            503 | x-amz-retry-after: 250 | PT0.25S
            """)
    void sleepsForTheStatedSpan(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            503 | Retry-After: Sun, 14 Mar 2027 12:05:00 GMT | PT5M
            429 | Retry-After: Sunday, 14-Mar-27 12:05:00 GMT | PT5M
            429 | Retry-After: Sun Mar 14 12:05:00 2027 | PT5M
            429 | Retry-After: Thu Apr  1 12:00:00 2027 | PT432H
            429 | Retry-After: Sun, 14 Mar 2027 12:04:60 GMT | PT5M
            429 | Retry-After: 2027-03-14T13:05:00+01:00 | PT5M
            429 | Retry-After: Sun, 14 Mar 2027 12:05:00 GMT, Sun, 14 Mar 2027 12:06:00 GMT | PT6M
            429 | Retry-After: Sun, 14 Mar 2027 11:51:00 GMT & Date: Sun, 14 Mar 2027 11:50:00 GMT | PT1M
            429 | Retry-After: Sun, 14 Mar 2027 12:05:00 GMT & Date: today | PT5M
            """)
    void sleepsUntilADateByTheUpstreamsClock(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | Retry-After: 0 | SLOW_DOWN
            429 | Retry-After: soon | SLOW_DOWN
            429 | Retry-After: -5 | SLOW_DOWN
            429 | Retry-After: NaN | SLOW_DOWN
            429 | Retry-After: 1e999 | SLOW_DOWN
            503 | Retry-After: Sun, 14 Mar 2027 11:00:00 GMT | SLOW_DOWN
            503 | Retry-After: Sunday, 06-Nov-94 08:49:37 GMT | SLOW_DOWN
            500 | Retry-After: Wed, 31 Feb 2027 12:00:00 GMT | FAILED
            """)
    void goesByTheStatusWhenTheTimeIsZeroPastOrUnreadable(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | Retry-After: 30 | OK
            202 | Retry-After: 30 | OK
            202 | retry-after-ms: 30 | OK
            301 | Retry-After: 30 | OK
            """)
    void doesNotMistakeAPollingHintForALimit(int status, String headers, String expected) {
        assertThat(read(status, headers, null)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            404 | | FAILED
            409 | {`message`:`The import has not finished`} | FAILED
            423 | | FAILED
            409 | {`code`:`TooManyRequests`} | PT30S
            418 | | PT30S
            502 | | PT30S
            """)
    void doesNotSleepForAWaitThatConcernsOneObject(int status, String body, String expected) {
        assertThat(read(status, "Retry-After: 30", body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            80000 | 7 | PT7M
            80000 | 0 | SLOW_DOWN
            100 | 7 | FAILED
            """)
    void takesMetasMinutesOnlyFromARejection(int code, int minutes, String expected) {
        String header = "X-Business-Use-Case-Usage: {\"9\":[{\"estimated_time_to_regain_access\":" + minutes + "}]}";

        assertThat(read(400, header, "{`error`:{`code`:" + code + ",`fbtrace_id`:`a`}}"))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | {`message`:`You are being rate limited.`,`retry_after`:64.57,`global`:true} | PT1M4.57S
            429 | {`ok`:false,`parameters`:{`retry_after`:7}} | PT7S
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`details`:[{`retryDelay`:`41.5s`}]}} | PT41.5S
            429 | [{`error`:{`details`:[{`retryDelay`:`3s`}]}}] | PT3S
            429 | {`error`:{`message`:`On requests per day (RPD). Please try again in 7m12s. Visit`}} | PT7M12S
            429 | {`error`:{`message`:`Please try again in 20ms.`}} | PT0.02S
            429 | {`error`:{`message`:`Please retry after 6 seconds.`}} | PT6S
            429 | {`error`:{`message`:`Limit exceeded. Retry after 2027-03-14T12:15:00.000Z`}} | PT15M
            429 | {`errcode`:`M_LIMIT_EXCEEDED`,`retry_after_ms`:2500} | PT2.5S
            429 | {`detail`:`Request was throttled. Expected available in 30 seconds.`} | PT30S
            400 | {`error_name`:`throttle_violation`,`error_message`:`more available in 900 seconds`} | PT15M
            200 | {`jsonrpc`:`2.0`,`error`:{`code`:429,`data`:{`rate`:{`backoff_seconds`:30}}}} | PT30S
            200 | {`items`:[{`backoff`:99}],`backoff`:10,`quota_remaining`:5} | PT10S
            200 | {`items`:[{`backoff`:99}],`quota_remaining`:5} | OK
            200 | {`id`:1,`backoff`:10} | OK
            429 | {`message`:`It has exceeded token rate limit. Please retry after 86400 seconds.`} | PT1M
            429 | {`message`:`Limit of 50 per day exceeded. Please retry after 86400 seconds.`} | PT24H
            403 | {`message`:`Out of call volume quota. Quota will be replenished in 06:12:30.`} | PT6H12M30S
            418 | {`msg`:`Way too much request weight used; IP banned until 1805025720000.`} | PT2M
            429 | {`error`:{`metadata`:{`headers`:{`X-RateLimit-Remaining`:`0`,`X-RateLimit-Reset`:`9`}}}} | PT9S
            429 | {`retry_after`:-1} | SLOW_DOWN
            429 | {`retry_after`:1e999} | SLOW_DOWN
            500 | {`message`:`Please try again in 30 seconds.`} | FAILED
            200 | {`retry_after`:30} | OK
            """)
    void sleepsForADelayInTheBodyOfARejection(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }
}
