package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ThrottlingRulesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | {} | OK
            304 | | OK
            500 | | FAILED
            403 | {`message`:`no access`} | FAILED
            429 | | SLOW_DOWN
            430 | | SLOW_DOWN
            503 | <html>busy</html> | SLOW_DOWN
            529 | {`type`:`error`,`error`:{`type`:`overloaded_error`}} | SLOW_DOWN
            """)
    void goesByTheStatusWhenNoOtherRuleMatches(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            400 | {`__type`:`Throttling`} | SLOW_DOWN
            400 | {`__type`:`ThrottlingException`} | SLOW_DOWN
            400 | {`__type`:`ThrottledException`} | SLOW_DOWN
            400 | {`__type`:`RequestThrottled`} | SLOW_DOWN
            400 | {`__type`:`RequestThrottledException`} | SLOW_DOWN
            400 | {`__type`:`TooManyRequestsException`} | SLOW_DOWN
            400 | {`__type`:`ProvisionedThroughputExceededException`} | SLOW_DOWN
            400 | {`__type`:`TransactionInProgressException`} | SLOW_DOWN
            400 | {`__type`:`RequestLimitExceeded`} | SLOW_DOWN
            400 | {`__type`:`BandwidthLimitExceeded`} | SLOW_DOWN
            400 | {`__type`:`LimitExceededException`} | SLOW_DOWN
            400 | {`__type`:`SlowDown`} | SLOW_DOWN
            400 | {`__type`:`PriorRequestNotComplete`} | SLOW_DOWN
            400 | {`__type`:`EC2ThrottledException`} | SLOW_DOWN
            400 | {`__type`:`ValidationException`} | FAILED
            """)
    void slowsDownOnEveryThrottlingCodeOfAws(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            400 | | {`__type`:`com.amazonaws.dynamodb.v20120810#ThrottlingException`} | SLOW_DOWN
            400 | x-amzn-ErrorType: ThrottlingException:http://example.com/coral/ | | SLOW_DOWN
            400 | x-amzn-query-error: RequestThrottled;Sender | | SLOW_DOWN
            400 | | <ErrorResponse><Error><Code>Throttling</Code></Error></ErrorResponse> | SLOW_DOWN
            403 | | <Error><Code>AccessDenied</Code><Key>SlowDown</Key></Error> | FAILED
            500 | x-ms-error-code: ServerBusy | | SLOW_DOWN
            400 | | {`error`:{`code`:`rate_limit`}} | SLOW_DOWN
            403 | | {`message`:`API rate limit exceeded for someone`} | SLOW_DOWN
            403 | | Rate limit exceeded | SLOW_DOWN
            400 | | {`message`:`Rate exceeded`} | SLOW_DOWN
            403 | | {`error`:{`errors`:[{`reason`:`sharingRateLimitExceeded`}]}} | SLOW_DOWN
            400 | | {`error`:{`code`:`invalid_rate_limit`}} | FAILED
            400 | | {`error`:`This queue cannot be throttled`} | FAILED
            403 | | {`error`:{`code`:4,`fbtrace_id`:`a`}} | SLOW_DOWN
            400 | | {`error`:{`code`:190,`fbtrace_id`:`a`}} | FAILED
            400 | | {`error`:{`code`:4}} | FAILED
            200 | grpc-status: 8 | | SLOW_DOWN
            200 | grpc-status: 0 | | OK
            """)
    void findsACodeWhereverItIsPut(int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | | {`errors`:[{`message`:`Throttled`,`extensions`:{`code`:`THROTTLED`}}]} | SLOW_DOWN
            200 | | {`data`:{`a`:null}, `errors` : [ {`type`:`RATE_LIMITED`} ]} | SLOW_DOWN
            200 | | {`errors`:[{`type`:`RATE_LIMIT`,`code`:`graphql_rate_limit`}]} | SLOW_DOWN
            200 | x-ratelimit-remaining: 0 & x-ratelimit-reset: 60 | {`errors`:[{`type`:`RATE_LIMITED`}]} | PT1M
            200 | | {`ok`:false,`error`:`ratelimited`} | SLOW_DOWN
            200 | Retry-After: 30 | {`ok`:false,`error`:`ratelimited`} | PT30S
            200 | | <?xml version=`1.0`?> <Error><Code>SlowDown</Code></Error> | SLOW_DOWN
            """)
    void seesARejectionBehindA200(int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | {`title`:`Rate limit exceeded: dailyLimitExceeded explained`} | OK
            200 | {`data`:{`errors`:[{`code`:`THROTTLED`}]}} | OK
            200 | {`id`:`job-1`,`error`:{`code`:`rate_limit_exceeded`}} | OK
            200 | [{`error`:`ratelimited`}] | OK
            200 | {`errors`:[{`type`:`NOT_FOUND`}]} | OK
            200 | <Log><Error><Code>SlowDown</Code></Error></Log> | OK
            422 | {`errors`:[{`input`:{`code`:`THROTTLED`}}]} | FAILED
            400 | {`message`:`No label named secondary rate limit`} | FAILED
            """)
    void doesNotMistakeDataForARejection(int status, String body, String expected) {
        assertThat(read(status, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            403 | x-ratelimit-remaining: 4200 | {`message`:`secondary rate limit reached`} | PT1M
            429 | | {`message`:`You have triggered an abuse detection mechanism.`} | PT1M
            200 | | {`errors`:[{`message`:`You have exceeded a secondary rate limit.`}]} | PT1M
            403 | x-ratelimit-remaining: 0 & x-ratelimit-reset: 1 | {`message`:`secondary rate limit`} | PT1S
            403 | x-ratelimit-remaining: 0 | {`message`:`secondary rate limit`} | PT1M
            403 | Retry-After: 5 | {`message`:`secondary rate limit`} | PT5S
            """)
    void sleepsAMinuteOnGitHubsSecondaryLimitUnlessATimeIsGiven(
            int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | Stripe-Should-Retry: true | {`error`:{`code`:`lock_timeout`}} | FAILED
            429 | Retry-After: 10 | {`error`:{`code`:`RetryableErrorDueToAnotherOperation`}} | FAILED
            429 | | {`error`:{`code`:`rate_limit_exceeded`,`message`:`Request too large for a model`}} | FAILED
            409 | Stripe-Should-Retry: true | | FAILED
            429 | X-RateLimit-Scope: shared & Retry-After: 900 | | FAILED
            429 | X-RateLimit-Scope: user & Retry-After: 900 | | PT15M
            429 | Stripe-Rate-Limited-Reason: resource-specific | | FAILED
            429 | RateLimit-Reason: jira-per-issue-on-write & Retry-After: 2 | | FAILED
            429 | | {`code`:60203,`more_info`:`errors/60203`} | FAILED
            429 | | {`code`:20429,`more_info`:`errors/20429`} | SLOW_DOWN
            403 | | {`reason`:`rateLimitExceeded`,`message`:`Too many updates for this table.`} | FAILED
            429 | | {`status`:`RESOURCE_EXHAUSTED`,`message`:`Quota exceeded, limit: 0.`} | FAILED
            429 | | {`status`:`RESOURCE_EXHAUSTED`,`message`:`Quota exceeded, limit: 0.5`} | SLOW_DOWN
            200 | grpc-status: 8 & grpc-message: received%20message%20larger%20than%20max | | FAILED
            429 | Stripe-Should-Retry: false | {`error`:{`code`:`rate_limit`}} | SLOW_DOWN
            """)
    void keepsTheRateWhenOnlyThisCallIsAtFault(int status, String headers, String body, String expected) {
        assertThat(read(status, headers, body)).isEqualTo(expected);
    }
}
