package dev.pulsegate.benchmark;

import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Compares the proxy, with its limits out of reach, with nginx as a plain reverse proxy. Needs nginx and wrk. */
class ProxyBenchmark {
    private static final String PATH = "/v1/chat/completions";
    private static final String PROMPT = """
            {"model": "small", "max_tokens": 50, "messages": [{"role": "user", "content": "Name three rivers."}]}""";
    private static final String COMPLETION = """
            {"choices": [{"message": {"role": "assistant", "content": "The Nile, the Rhine and the Mekong."}}], \
            "usage": {"prompt_tokens": 11, "completion_tokens": 12, "total_tokens": 23}}""";
    private static final String CONFIG = """
            pulsegate.resources.api {
              provider = %s
              upstream = "http://127.0.0.1:%d"
              limits = ["1000000000/s", {rate = "1000000000/s", unit = tokens}]
            }""";

    private interface Starter {
        ChildProcess start(int upstreamPort) throws IOException;
    }

    /** With the provider {@code openai} the proxy counts tokens, and stores each call's true cost before it answers. */
    @ParameterizedTest
    @ValueSource(strings = {"plain", "openai"})
    void callsPerSecond(String provider, @TempDir Path folder) throws IOException {
        race(
                "The proxy, with the provider " + provider,
                "/proxy/api",
                folder,
                upstreamPort -> serve(folder, CONFIG.formatted(provider, upstreamPort)));
    }

    /** Pekko HTTP's server and client alone, which the proxy cannot beat. */
    @Test
    void ceiling(@TempDir Path folder) throws IOException {
        race("A bare proxy on Pekko HTTP", "", folder, BareServer::proxying);
    }

    private static void race(String work, String prefix, Path folder, Starter starter) throws IOException {
        Wrk wrk = Wrk.posting(folder, PROMPT);
        try (Nginx upstream = Nginx.answering(folder, COMPLETION);
                Nginx peer = Nginx.proxying(folder, upstream);
                ChildProcess server = starter.start(upstream.api.port())) {
            String ours = "http://127.0.0.1:" + server.api().port() + prefix + PATH;
            String theirs = "http://127.0.0.1:" + peer.api.port() + PATH;
            Race.run(
                    work,
                    () -> wrk.requestsPerSecond(ours, Race.TURN),
                    Map.of("nginx", () -> wrk.requestsPerSecond(theirs, Race.TURN)));
        }
    }

    private static ChildProcess serve(Path folder, String settings) throws IOException {
        Path config = Files.writeString(folder.resolve("proxy.conf"), settings);
        return Launcher.serve("--data", folder.resolve("data"), "--config", config);
    }
}
