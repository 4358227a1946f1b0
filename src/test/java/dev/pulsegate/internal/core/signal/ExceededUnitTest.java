package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.reading;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExceededUnitTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {`error`:{`message`:`Limit reached on tokens per min (TPM)`}} | tokens
            {`error`:{`type`:`tokens`}} | tokens
            {`message`:`Too many tokens, please wait`} | tokens
            {`error`:{`message`:`over 20,000 input tokens per minute`}} | input-tokens
            {`error`:{`message`:`over 8,000 output tokens per minute`}} | output-tokens
            {`error`:{`details`:[{`violations`:[{`quotaId`:`GenerateInputTokensPerMinute`}]}]}} | input-tokens
            {`error`:{`details`:[{`violations`:[{`quotaId`:`GenerateRequestsPerMinute`}]}]}} | ~calls
            {`error`:{`message`:`Limit reached on requests per min (RPM)`}} | ~calls
            {`error`:{`type`:`rate_limit_error`,`message`:`over 50 requests per minute`}} | ~calls
            {`detail`:{`status`:`too_many_concurrent_requests`}} | ~in-flight
            {`code`:20429,`message`:`Too Many Requests`} | ~in-flight
            Too many concurrent requests | ~in-flight
            {`message`:`Only 50 requests per minute`} |
            {`message`:`Access token rate limit exceeded`} |
            """)
    void goesByTheWordsOfARejection(String body, String unit) {
        assertThat(reading(429, null, body).unit().orElse(null)).isEqualTo(unit);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            429 | Stripe-Rate-Limited-Reason: endpoint-concurrency | ~in-flight
            429 | Stripe-Rate-Limited-Reason: global-rate |
            429 | x-ratelimit-limit-tokens: 9000 & x-ratelimit-remaining-tokens: 300 | tokens
            429 | x-ratelimit-limit-tokens: 9000 & x-ratelimit-remaining-tokens: 8000 |
            429 | x-ratelimit-remaining-tokens: 8000 & x-ratelimit-remaining-requests: 0 | ~calls
            429 | anthropic-ratelimit-tokens-remaining: 0 & anthropic-ratelimit-input-tokens-remaining: 0 | input-tokens
            429 | X-RateLimit-Remaining: 0 |
            200 | x-ratelimit-remaining-tokens: 0 |
            """)
    void goesByTheHeadersOfARejectionThatHasNoWords(int status, String headers, String unit) {
        assertThat(reading(status, headers, null).unit().orElse(null)).isEqualTo(unit);
    }
}
