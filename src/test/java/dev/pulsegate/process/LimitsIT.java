package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** A server with a small heap, taken past each stated limit. */
@Timeout(300)
class LimitsIT {
    private static final String THROTTLE = "/v1/throttles/t";

    @AutoClose
    private static ChildProcess server;

    private static ApiClient api;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = new ChildProcess(
                ChildProcess.java("-Xmx256m", "-jar", ChildProcess.JAR, "serve", "--port", 0, "--data", data));
        api = server.api();
        api.define("r", "{'limits': ['1000/s']}");
        api.define(THROTTLE, "{'limits': ['1000/s']}");
    }

    @AfterEach
    void itStillServes() {
        assertThat(api.post("r/permits", "").status()).as(server.output()).isEqualTo(200);
        assertThat(server.output()).doesNotContain("ERROR", "OutOfMemory");
    }

    private static String list(String each, int times) {
        return "[" + String.join(",", Collections.nCopies(times, each)) + "]";
    }

    static Stream<Arguments> excesses() {
        return Stream.of(
                arguments("4194304 bytes allowed", "PUT", "r", " ".repeat(30_000_000)),
                arguments("nested more than 128 deep", "PUT", "r", "[".repeat(1_000_000)),
                arguments("100000 names, values and brackets", "PUT", "r", list("{}", 1_300_000)),
                arguments("65536 allowed", "PUT", "r", "{'limits': '1/s', 'payload': '" + "x".repeat(4_000_000) + "'}"),
                arguments(
                        "nested more than 100 deep",
                        "PUT",
                        "r",
                        "{'limits': '1/s', 'payload': " + "[".repeat(110) + "]".repeat(110) + "}"),
                arguments("from 1 to 16", "PUT", "r", "{'limits': " + list("'1/s'", 17) + "}"),
                arguments("is not a rate", "PUT", "r", "{'limits': '" + "1 ".repeat(2_000_000) + "'}"),
                arguments("from 0 to 1000000", "PUT", "r", "{'limits': '1/s', 'maxQueue': 1000001}"),
                arguments("1 to 200 of", "POST", "r/permits", "{'id': '" + "x".repeat(201) + "'}"),
                arguments("from 0s to 366day", "POST", "r/permits", "{'wait': '367 days'}"),
                arguments("must be a whole number", "POST", "r/permits", "{'cost': '" + "9".repeat(4_000_000) + "'}"),
                arguments("from 1 to 512", "POST", THROTTLE + "/check", "{'key': '" + "x".repeat(513) + "'}"),
                arguments(
                        "the 1000 that a batch", "POST", THROTTLE + "/checks", "{'checks': " + list("{}", 1001) + "}"));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("excesses")
    void theRefusalNamesTheLimit(String limit, String method, String path, String body) {
        Reply reply = api.send(method, path, body);

        assertThat(reply.status()).isIn(400, 413);
        assertThat(reply.at("detail")).contains(limit).hasSizeLessThan(300);
    }

    @Test
    void uploadsThatNeverEndAndWouldFillTheHeapDoNot() throws IOException {
        String most = " ".repeat(4_000_000);
        List<RawHttpConnection> stalled = new ArrayList<>();
        while (stalled.size() < 100) {
            stalled.add(RawHttpConnection.to(api.port())
                    .request("PUT /v1/resources/r", "Content-Length: 4100000")
                    .send(most));
        }

        assertThat(stalled.get(0).reply().status()).isEqualTo(503);
        for (RawHttpConnection connection : stalled) {
            connection.close();
        }
    }

    @Test
    void aHugeParsedBodyDoesNotFailItsReport() {
        api.define("reported", "{'limits': ['10/s']}");

        assertThat(api.post("reported/report", "{'response': {'body': " + list("{}", 5_000_000) + ", 'status': 429}}")
                        .status())
                .isEqualTo(204);
        assertThat(api.get("reported").at("mode")).isEqualTo("slow-down");
    }
}
