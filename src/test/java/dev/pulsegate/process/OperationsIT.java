package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the runnable jar as an operator uses it, and the examples in other languages. */
@Timeout(300)
class OperationsIT {
    @AutoClose
    private static ChildProcess server;

    private static ApiClient api;
    private static String startUp;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = new ChildProcess(
                ChildProcess.withFastStartup(ChildProcess.command("serve", "--port", 0, "--data", data)));
        api = server.api();
        server.joinAddress();
        startUp = server.output();
    }

    @Test
    void startsWithItsTwoAddressesAndHasItsPagesAndMetrics() {
        assertThat(startUp).hasLineCount(2);
        assertThat(api.get("/").body()).contains("<title>Pulsegate</title>");
        assertThat(api.get("/openapi.json").at("info/title")).isEqualTo("Pulsegate");
        assertThat(api.get("/metrics").body()).contains("\npulsegate_ready 1");
    }

    @Test
    void logsOneLineForEachChangeAndNoneForWhatChangesNothing() {
        api.define("told", "{'limits': ['10/s']}");
        api.define("told", "{'limits': ['10/s']}");
        api.define("told", "{'limits': ['10/s'], 'maxInFlight': 2, 'payload': 'hunter2'}");
        api.post("told/permits", "");
        api.post("told/wake", "");
        api.post("told/sleep", "");
        api.post("told/sleep", "{'for': '1s'}");
        api.post("told/report", "{'outcome': 'slow-down', 'reason': 'two\\nlines'}");
        api.post("told/wake", "");
        api.post("told/reset", "");
        api.send("DELETE", "told", "");
        server.awaitOutput(Pattern.compile("told: deleted"));

        assertThat(server.output()
                        .lines()
                        .filter(line -> line.contains(" told: "))
                        .map(line -> line.split(" told: ")[1].replaceAll("to [\\d.]+/s", "to N/s")))
                .containsExactly(
                        "limits are [10/s]",
                        "limits are [10/s], maxInFlight 2, with a payload",
                        "sleeping until woken (operator)",
                        "slow-down to N/s (" + Preconditions.oneLine("two\nlines") + ")",
                        "normal",
                        "deleted");
    }

    @ParameterizedTest
    @CsvSource({"curl, sh, fetch.sh", "python3, python3, fetch.py", "node, node, fetch.mjs", "php, php, fetch.php"})
    void anExampleWaitsFetchesAndReports(String needed, String interpreter, String example) throws IOException {
        InstalledPrograms.orSkip(needed);
        api.define(example, "{'limits': ['100/h']}");
        AtomicInteger calls = new AtomicInteger();
        HttpServer upstream = upstreamThatRejectsItsSecondCall(calls);
        ProcessBuilder command = new ProcessBuilder(
                interpreter,
                "examples/" + example,
                example,
                "http://127.0.0.1:" + upstream.getAddress().getPort());
        command.environment().put("PULSEGATE_URL", "http://127.0.0.1:" + api.port());
        command.environment().put("no_proxy", "127.0.0.1");
        try {
            assertRun(command, 0, "answer 1");
            assertThat(api.get(example).number("inFlight")).isZero();
            assertRun(command, 0, "answer 2");
            assertRun(command, 1, example + " is sleeping");
            assertThat(calls).hasValue(2);
        } finally {
            upstream.stop(0);
        }
    }

    private static HttpServer upstreamThatRejectsItsSecondCall(AtomicInteger calls) throws IOException {
        HttpServer upstream = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        upstream.createContext("/", exchange -> {
            try (exchange) {
                byte[] body = ("answer " + calls.incrementAndGet()).getBytes(StandardCharsets.UTF_8);
                if (calls.get() > 1) {
                    exchange.getResponseHeaders().set("Retry-After", "600");
                }
                exchange.sendResponseHeaders(calls.get() > 1 ? 429 : 200, body.length);
                exchange.getResponseBody().write(body);
            }
        });
        upstream.start();
        return upstream;
    }

    private static void assertRun(ProcessBuilder command, int exitCode, String output) {
        try (ChildProcess process = new ChildProcess(command)) {
            assertThat(process.exitCode()).as(process::output).isEqualTo(exitCode);
            assertThat(process.output()).contains(output);
        }
    }
}
