package dev.pulsegate.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;

/** wrk on 64 connections, posting checks of random keys. */
final class Wrk {
    private static final String SCRIPT = """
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

    Wrk(Path folder, int keys, int batch) throws IOException {
        String body = batch == 1 ? "checks[1]" : "'{\"checks\":[' .. table.concat(checks, ',') .. ']}'";
        script = Files.writeString(
                folder.resolve("wrk-" + batch + ".lua"), SCRIPT.formatted(5 * keys / batch, batch, keys - 1, body));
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
