package dev.pulsegate.internal.core.signal;

import static dev.pulsegate.internal.core.signal.SampleResponses.read;
import static dev.pulsegate.internal.core.signal.SampleResponses.reading;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.common.value.CallResult;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ErrorInSuccessTest {
    private static final String STREAM = "Content-Type: text/event-stream";

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {`jsonrpc`:`2.0`,`id`:1,`error`:{`code`:-32005,`message`:`Rate limit exceeded`}} | SLOW_DOWN
            {`jsonrpc`:`2.0`,`id`:1,`error`:{`code`:-32005,`message`:`More than 10000 results`}} | OK
            {`jsonrpc`:`2.0`,`id`:1,`error`:{`message`:`execution reverted: rate limit exceeded`}} | OK
            [{`jsonrpc`:`2.0`,`id`:1,`result`:`0x1`},{`jsonrpc`:`2.0`,`id`:2,`error`:{`code`:429}}] | SLOW_DOWN
            {`retCode`:10006,`retMsg`:`Too many visits!`} | SLOW_DOWN
            {`error`:{`code`:`ratelimited`},`servedby`:`mw1`} | SLOW_DOWN
            {`results`:[],`status`:`OVER_QUERY_LIMIT`} | SLOW_DOWN
            {`status`:`OVER_QUERY_LIMIT`,`error_message`:`You have exceeded your daily request quota`} | PT19H
            {`results`:[],`status`:`ZERO_RESULTS`} | OK
            {`status`:`0`,`message`:`NOTOK`,`result`:`Max calls per sec rate limit reached (5/sec)`} | SLOW_DOWN
            {`status`:`1`,`message`:`OK`,`result`:`Max rate limit reached`} | OK
            {`success`:false,`message`:`Too many requests`} | SLOW_DOWN
            {`code`:429,`msg`:`later`} | SLOW_DOWN
            {`code`:429,`name`:`Too Many Requests`} | OK
            {`Note`:`Our standard API call frequency is 5 calls per minute and 500 per day.`} | SLOW_DOWN
            {`note`:`rate limit exceeded twice today`} | OK
            {`status`:`Failed`,`error`:{`code`:`TooManyRequests`}} | OK
            {`id`:7,`success`:false,`error`:`Rate limit exceeded`} | OK
            {`message`:`Too many requests`} | OK
            """)
    void tellsARejectionFromData(String body, String expected) {
        assertThat(read(200, null, body)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            event: error~data: {`error`:{`type`:`overloaded_error`}} | WEAK_ERROR
            event: error~data: Too many requests | REJECTED
            data: {`error`:{`code`:`rate_limit_exceeded`}}~~data: [DONE] | REJECTED
            data: {`id`:`a`,`choices`:[],`error`:{`code`:429}} | REJECTED
            data: {`type`:`response.failed`,`response`:{`error`:{`code`:`rate_limit_exceeded`}}} | REJECTED
            data: {`delta`:{`text`:`event: error, rate_limit_exceeded`}} | ACCEPTED
            data: {`job`:4,`error`:{`code`:`rate_limit_exceeded`}} | ACCEPTED
            event: error~data: {`error`:{`type`:`invalid_request_error`}} | ACCEPTED
            """)
    void readsTheErrorThatEndsAStreamOfAnyLength(String lastEvents, CallResult expected) {
        for (int before : new int[] {0, 1, 5000}) {
            String stream = "data: {`n`:1}~~".repeat(before) + lastEvents + "~~";

            assertThat(reading(200, STREAM, stream.replace("~", "\n")).result()).isEqualTo(expected);
            assertThat(reading(200, STREAM, stream.replace("~", "\r\n")).result())
                    .isEqualTo(expected);
        }
    }

    @Test
    void ignoresAnErrorAfterWhichTheStreamWentOn() {
        String stream = "event: error\ndata: Too many requests\n\n" + "data: {}\n\n".repeat(5);

        assertThat(read(200, STREAM, stream)).isEqualTo("OK");
    }
}
