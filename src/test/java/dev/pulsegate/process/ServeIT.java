package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** The runnable jar, in processes of its own. */
@Timeout(300)
@Isolated
class ServeIT {
    @TempDir
    Path data;

    @Test
    void quotasSleepsPermitsBansAndTheLineOutliveAKill() throws IOException {
        Reply permit;
        String sleepingUntil;
        try (ChildProcess server = ChildProcess.serve(data)) {
            ApiClient api = server.api();
            api.define("line", "{'limits': ['5/s']}");
            api.post("line/sleep", "");
            for (int i = 0; i < 10; i++) {
                api.sendAsync("POST", "line/permits", "{'wait': '1h', 'id': 'w" + i + "'}");
                api.awaitQueued("line", i + 1);
            }
            api.define("line", "{'limits': ['10/s']}"); // answered only after a write, which takes the line along
            api.define("busy", "{'limits': ['10000/day']}");
            IntStream.range(0, 250).forEach(i -> api.post("busy/permits", ""));
            api.define("asleep", "{'limits': ['10/s']}");
            api.post("asleep/report", "{'outcome': 'sleep', 'for': '1h', 'reason': 'banned'}");
            sleepingUntil = api.get("asleep").at("sleepingUntil");
            api.define("small", "{'limits': ['5/day'], 'lease': '1h'}");
            permit = api.post("small/permits", "{'id': 'mine'}");
            api.define("/v1/throttles/login", "{'limits': ['100/h'], 'durable': true}");
            api.define("/v1/throttles/page", "{'limits': ['1/h'], 'ban': {'after': 1, 'within': '1h', 'for': '1h'}}");
            IntStream.range(0, 30).forEach(i -> api.post("/v1/throttles/login/check", "{'key': 'a'}"));
            api.post("/v1/throttles/page/checks", "{'checks': [{'key': 'a'}, {'key': 'a'}]}");
        }
        try (ChildProcess server = ChildProcess.serve(data)) {
            ApiClient api = server.api();
            assertThat(api.get("busy").number("limits/0/remaining")).isBetween(9650L, 9750L);
            assertThat(api.post("asleep/permits", "").at("reason")).isEqualTo("sleeping");
            assertThat(api.get("asleep").at("sleepingUntil")).isEqualTo(sleepingUntil);
            assertThat(api.post("small/permits", "{'id': 'mine'}").body()).isEqualTo(permit.body());
            assertThat(api.get("small").number("limits/0/remaining")).isEqualTo(4);

            assertThat(api.get("/v1/throttles/login/keys/a").number("remaining"))
                    .isEqualTo(70);
            assertThat(api.get("/v1/throttles/page/keys/a").at("reason")).isEqualTo("banned");

            Deque<CompletableFuture<Reply>> byOldOrder = new ArrayDeque<>();
            for (int i = 9; i >= 0; i--) {
                byOldOrder.push(api.sendAsync("POST", "line/permits", "{'wait': '1h', 'id': 'w" + i + "'}"));
                api.awaitQueued("line", 10 - i);
            }
            api.post("line/wake", "");
            assertThat(byOldOrder.stream()
                            .map(reply -> Instant.parse(reply.join().at("grantedAt"))))
                    .isSorted();
        }
    }

    @Test
    void tenThousandRequestsAreHeldAtOnceAndAllServed() throws IOException {
        List<Socket> held = new ArrayList<>();
        try (ChildProcess server = ChildProcess.serve(data)) {
            ApiClient api = server.api();
            api.define("crowd", "{'limits': ['5000/s']}");
            api.post("crowd/sleep", "");
            while (held.size() < 10_000) {
                held.add(api.hold("crowd", "{'wait': '1h'}"));
            }
            api.awaitQueued("crowd", 10_000);
            api.post("crowd/wake", "");

            for (Socket socket : held) {
                assertThat(socket.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 200");
            }
        } finally {
            for (Socket socket : held) {
                socket.close();
            }
        }
    }

    @Test
    void onSigtermHeldRequestsGet503AndTheNextStartKeepsWhatTheApiChanged() throws IOException {
        Path config = Files.writeString(data.resolve("limits.conf"), """
                pulsegate.resources.ga.limits = ["10/s"]
                pulsegate.throttles.pages.limits = ["1/h"]
                pulsegate.ipv6-prefix = 48""");
        ProcessBuilder command = ChildProcess.command("serve", "--config", config);
        command.environment().putAll(Map.of("PULSEGATE_PORT", "0", "PULSEGATE_DATA", data.toString()));
        try (ChildProcess server = new ChildProcess(command)) {
            ApiClient api = server.api();
            assertThat(api.get("ga").at("limits/0/rate")).isEqualTo("10/s");
            RawHttpConnection.call(api.port(), "GET /v1/throttles/pages/gate", "X-Forwarded-For: 2001:db8:1:2::3");
            assertThat(api.get("/v1/throttles/pages/keys/-?key=2001:db8:1::/48").at("reason"))
                    .isEqualTo("limited");
            api.define("ga", "{'limits': ['3/s']}");
            api.post("ga/sleep", "");
            CompletableFuture<Reply> held = api.sendAsync("POST", "ga/permits", "{'wait': '1h'}");
            api.awaitQueued("ga", 1);
            server.signal("TERM");

            assertThat(held.join().status()).isEqualTo(503);
            assertThat(held.join().header("Retry-After")).isEqualTo("1");
            server.exitCode();
            assertThat(server.output()).doesNotContain("WARN", "ERROR");
        }
        try (ChildProcess server = new ChildProcess(command)) {
            assertThat(server.api().get("ga").at("limits/0/rate")).isEqualTo("3/s");
        }
    }

    @Test
    void whatCannotBeUsedIsNamedWithoutATraceOrAChange() throws IOException {
        Path untouched = data.resolve("untouched");
        Path config = Files.writeString(data.resolve("bad.conf"), "pulsegate.resources.ga.limits = [\"10/x\"]");
        try (ChildProcess server = ChildProcess.serve(data)) {
            int port = server.api().port();
            ChildProcess.assertFailsWith("address already in use", "serve", "--port", port, "--data", untouched);
            ChildProcess.assertFailsWith("is locked", "serve", "--port", 0, "--data", data);
            ChildProcess.assertFailsWith("is not writable", "serve", "--port", 0, "--data", config.resolve("below"));
            ChildProcess.assertFailsWith(
                    "unknown unit \"x\"", "serve", "--port", 0, "--data", untouched, "--config", config);
            ChildProcess.assertFailsWith(
                    "does not exist", "serve", "--port", 0, "--data", untouched, "--config", untouched);
            ChildProcess.assertFailsWith("--port: 70000 must be from", "serve", "--port", 70_000, "--data", untouched);
            ChildProcess.assertFailsWith("Unknown option", "serve", "--prot");
            ChildProcess.assertFailsWith(
                    "choose another with --listen",
                    "proxy",
                    "http://127.0.0.1:1",
                    "--port",
                    0,
                    "--listen",
                    port,
                    "--data",
                    untouched);

            assertThat(untouched).doesNotExist();
            assertThat(server.api().get("/ready").status()).isEqualTo(200);
        }
    }
}
