package dev.pulsegate.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;

/** wrk on 64 connections. */
final class Wrk {
    private static final String POST_SCRIPT = """
            wrk.method, wrk.body = "POST", [[%s]]
            wrk.headers["Content-Type"] = "application/json"
            """;
    private static final String CHECKS_SCRIPT = """
            local requests, turn = {}, 0
            function init()
              for i = 1, %d do
                local checks = {}
                for j = 1, %d do checks[j] = '{"key":"user:' .. math.random(0, %d) .. '"}' end
                requests[i] = wrk.format("POST", nil, {["Content-Type"] = "application/json"}, %s)
              end
            end
            function request()
              turn = turn %% #requests + 1
              return requests[turn]
            end
            """;

    private final Path script;

    private Wrk(Path folder, String script) throws IOException {
        this.script = Files.writeString(Files.createTempFile(folder, "wrk", ".lua"), script);
    }

    static Wrk posting(Path folder, String json) throws IOException {
        return new Wrk(folder, POST_SCRIPT.formatted(json));
    }

    /** Posts checks of random keys. */
    static Wrk checking(Path folder, int keys, int batch) throws IOException {
        String body = batch == 1 ? "checks[1]" : "'{\"checks\":[' .. table.concat(checks, ',') .. ']}'";
        return new Wrk(folder, CHECKS_SCRIPT.formatted(5 * keys / batch, batch, keys - 1, body));
    }

    double requestsPerSecond(String url, Duration length) {
        try (ChildProcess wrk = new ChildProcess(
                new ProcessBuilder("wrk", "-t1", "-c64", "-d" + length.toSeconds(), "-s", script.toString(), url))) {
            String rate =
                    wrk.awaitOutput(Pattern.compile("Requests/sec: +([\\d.]+)")).group(1);
            assertThat(wrk.output()).doesNotContain("Non-2xx");
            return Double.parseDouble(rate);
        }
    }
}
