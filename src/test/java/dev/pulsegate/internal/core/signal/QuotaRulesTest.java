package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuotaRulesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | {`error`:{`errors`:[{`domain`:`usageLimits`,`reason`:`dailyLimitExceeded`}]}} | PT19H
            403 | {`error`:{`errors`:[{`domain`:`youtube.quota`,`reason`:`quotaExceeded`}]}} | PT19H
            403 | {`error`:{`message`:`Queries per day`,`errors`:[{`reason`:`rateLimitExceeded`}]}} | PT19H
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`message`:`AnalyticsDefaultGroupCLIENT_PROJECT-1d`}} | PT19H
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`message`:`Exhausted property tokens per day.`}} | PT19H
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`details`:[{`metadata`:{`quota_limit`:`PerDay`}}]}} | PT19H
            429 | {`status`:`RESOURCE_EXHAUSTED`,`violations`:[{`quotaId`:`PerDay`}],`retryDelay`:`4s`} | PT19H
            """)
    void sleepsUntilPacificMidnightOnGooglesDailyQuota(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | Retry-After: 10 | {`error`:{`errors`:[{`reason`:`dailyLimitExceeded`}]}} | PT10S
            403 | Date: Sun, 14 Mar 2027 08:00:00 GMT | {`reason`:`dailyLimitExceeded`} | PT23H
            403 | Date: Sun, 07 Nov 2027 07:00:00 GMT | {`reason`:`dailyLimitExceeded`} | PT25H
            """)
    void findsMidnightByTheUpstreamsClockUnlessATimeIsGiven(int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | {`error`:{`errors`:[{`reason`:`userRateLimitExceeded`}]}} | SLOW_DOWN
            403 | {`error`:{`message`:`Quota per minute`,`errors`:[{`reason`:`rateLimitExceeded`}]}} | SLOW_DOWN
            403 | {`error`:{`errors`:[{`domain`:`global`,`reason`:`quotaExceeded`}]}} | SLOW_DOWN
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`message`:`AnalyticsDefaultGroupUSER-100s`}} | SLOW_DOWN
            429 | {`error`:{`status`:`RESOURCE_EXHAUSTED`,`message`:`Exhausted concurrent requests quota.`}} | SLOW_DOWN
            429 | {`error`:{`code`:`rate_limit_exceeded`,`message`:`Limit on requests per day`}} | SLEEP
            403 | {`error`:{`errors`:[{`reason`:`quotaExceeded`,`message`:`Drive storage quota`}]}} | FAILED
            403 | {`error`:{`errors`:[{`reason`:`dailyLimitExceededUnreg`}]}} | FAILED
            403 | {`error`:{`errors`:[{`domain`:`usageLimits`,`reason`:`insufficientPermissions`}]}} | FAILED
            """)
    void doesNotMistakeOtherErrorsForGooglesDailyQuota(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | {`error`:{`type`:`insufficient_quota`}} | SLEEP
            400 | {`error`:{`code`:`billing_hard_limit_reached`}} | SLEEP
            402 | {`type`:`error`,`error`:{`type`:`billing_error`}} | SLEEP
            400 | {`error`:{`message`:`Your credit balance is too low to go on.`}} | SLEEP
            403 | {`error`:{`details`:[{`reason`:`BILLING_DISABLED`}]}} | SLEEP
            402 | {`errors`:`Unavailable Shop`} | SLEEP
            429 | {`error`:{`message`:`Exhausted property tokens for a project per hour.`}} | SLEEP
            400 | You have reached your specified API usage limits. regain access on 2027-03-15 at 00:00 UTC | PT12H
            400 | You have reached your specified API usage limits. regain access on 2027-03-01 at 00:00 UTC | SLEEP
            """)
    void sleepsWithoutADurationUnlessAStopNamesItsEnd(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | | {`errorType`:`RATE_LIMIT`,`policyName`:`DAILY`} | SLEEP
            429 | | {`errorType`:`RATE_LIMIT`,`policyName`:`TEN_SECONDLY_ROLLING`} | SLOW_DOWN
            403 | | [{`errorCode`:`REQUEST_LIMIT_EXCEEDED`,`message`:`TotalRequests Limit exceeded.`}] | SLEEP
            403 | | [{`errorCode`:`REQUEST_LIMIT_EXCEEDED`,`message`:`ConcurrentRequests exceeded.`}] | SLOW_DOWN
            429 | | {`message`:`This key is limited to 1000 API calls / month.`} | SLEEP
            429 | | {`message`:`This key is limited to 10 calls per minute and 1000 per month.`} | SLOW_DOWN
            402 | | {`error`:{`details`:`You have reached your daily credit limit.`}} | SLEEP
            403 | | {`message`:`No access to the daily report`} | FAILED
            200 | | {`Information`:`Our standard API rate limit is 25 requests per day.`} | SLEEP
            429 | X-RateLimit-Remaining-Day: 0 | | SLEEP
            429 | X-RateLimit-Remaining-Day: 9 & X-RateLimit-Remaining-Minute: 0 | | SLOW_DOWN
            200 | X-RateLimit-Remaining-Day: 0 | | OK
            402 | | {`error`:{`code`:402,`message`:`Insufficient credits. Add more.`}} | SLEEP
            400 | | {`msg`:`Insufficient balance for this order`} | FAILED
            456 | | | SLEEP
            """)
    void sleepsOnALongQuotaWhoseEndIsNotGiven(int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            402 | {`error`:{`type`:`card_error`,`decline_code`:`insufficient_funds`}} | FAILED
            429 | {`error`:{`message`:`Please check your plan and billing details.`}} | SLOW_DOWN
            """)
    void doesNotMistakeOtherBillingErrorsForAStop(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }
}
