package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** 200 workers call a real limiter through a real server. Needs nginx, and a quiet machine. */
class NginxBenchmark {
    private static final int WORKERS = 200;

    private record Score(double use, double rejected) {}

    /** Makes one call to nginx, and returns its status. */
    private interface Worker {
        int call(ApiClient gate, ApiClient nginx);
    }

    @TempDir
    Path folder;

    @Test
    void policyMatchesTheTrueLimit() throws Exception {
        Score score = run(25, 25, ofSeconds(30), NginxBenchmark::askCallAndReport);

        assertThat(score.use()).isGreaterThanOrEqualTo(0.95);
        assertThat(score.rejected()).isZero();
    }

    @Test
    void policyIsFarAboveTheTrueLimit() throws Exception {
        Score score = run(100, 30, ofSeconds(60), NginxBenchmark::askCallAndReport);

        assertThat(score.use()).isGreaterThanOrEqualTo(0.85);
        assertThat(score.rejected()).isLessThanOrEqualTo(0.03);
    }

    @Test
    void plainWorkersThroughTheProxy() throws Exception {
        Score score = run(
                25,
                25,
                ofSeconds(30),
                (gate, nginx) -> gate.get("/proxy/nginx/limited").status());

        assertThat(score.use()).isGreaterThanOrEqualTo(0.95);
        assertThat(score.rejected()).isLessThanOrEqualTo(0.01);
    }

    private Score run(int policyRate, int nginxRate, Duration length, Worker worker) throws Exception {
        AtomicLong accepted = new AtomicLong();
        AtomicLong rejected = new AtomicLong();
        ExecutorService workers = Executors.newFixedThreadPool(WORKERS);
        try (Nginx nginx = Nginx.limiting(folder, nginxRate);
                ChildProcess server = serve(policyRate, nginx)) {
            ApiClient api = server.api();
            // The clock starts when all have lined up, so that starting 200 threads is not part of the run.
            api.post("nginx/sleep", "");
            IntStream.range(0, WORKERS)
                    .forEach(i -> workers.execute(() -> work(() -> worker.call(api, nginx.api), accepted, rejected)));
            api.awaitQueued("nginx", WORKERS);
            api.post("nginx/wake", "");
            Thread.sleep(length.toMillis());

            long calls = accepted.get() + rejected.get();
            Score score = new Score(
                    (double) accepted.get() / nginxRate / length.toSeconds(), (double) rejected.get() / calls);
            System.out.printf(
                    "nginx at %d/s, told %d/s: use %.1f%%, rejected %d of %d%n",
                    nginxRate, policyRate, 100 * score.use(), rejected.get(), calls);
            System.out.print(server.output());
            workers.shutdownNow();
            return score;
        }
    }

    private ChildProcess serve(int policyRate, Nginx nginx) throws IOException {
        String resource = "pulsegate.resources.nginx { limits = [%d/s], upstream = \"http://127.0.0.1:%d\" }";
        Path config =
                Files.writeString(folder.resolve("limits.conf"), resource.formatted(policyRate, nginx.api.port()));
        return ChildProcess.pulsegate("serve", "--port", 0, "--data", folder.resolve("data"), "--config", config);
    }

    private static int askCallAndReport(ApiClient gate, ApiClient nginx) {
        Reply permit = gate.post("nginx/permits", "{'wait': '5min'}");
        int status = nginx.get("/limited").status();
        gate.post("nginx/permits/" + permit.at("id") + "/report", "{'response': {'status': " + status + "}}");
        return status;
    }

    private static void work(IntSupplier call, AtomicLong accepted, AtomicLong rejected) {
        try {
            while (true) {
                (call.getAsInt() == 200 ? accepted : rejected).incrementAndGet();
            }
        } catch (CancellationException e) {
            Thread.currentThread().interrupt();
        }
    }
}
