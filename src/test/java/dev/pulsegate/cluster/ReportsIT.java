package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What is acknowledged is kept, through passivation, kills and outages of a real PostgreSQL. */
@Tag("faults")
@Timeout(300)
class ReportsIT {
    @AutoClose
    private Postgres postgres;

    private String database;

    @BeforeEach
    void start(@TempDir Path folder) {
        postgres = new Postgres(folder);
        database = postgres.newDatabase();
    }

    @Test
    void aReportedIdIsANewRequestAndATrueCostIsSettledByAnyOwner() {
        try (SingleCoordinator server = new SingleCoordinator(database, "-Dpulsegate.passivate-after=200ms")) {
            ApiClient api = server.api;
            api.define("jobs", "{'limits': ['100/h']}");
            api.post("jobs/permits", "{'id': 'job-7'}");
            api.post("jobs/permits/job-7/report", "{'response': {'status': 429, 'headers': {'Retry-After': '600'}}}");
            assertThat(api.post("jobs/permits", "{'id': 'job-7'}").at("reason")).isEqualTo("sleeping");

            api.define("tokens", "{'limits': ['100000/day'], 'lease': '1s'}");
            List.of("a", "b").forEach(id -> api.post("tokens/permits", "{'id': '" + id + "', 'cost': 100}"));

            await().atMost(ofSeconds(60))
                    .pollInterval(ofSeconds(2))
                    .until(() -> api.get("tokens").number("inFlight") == 0);
            assertThat(api.post("tokens/permits/a/report", "{'cost': 9000}").status())
                    .isEqualTo(204);
            server.killAndRestart();
            assertThat(api.post("tokens/permits/b/report", "{'cost': 9000}").status())
                    .isEqualTo(204);
            server.killAndRestart();

            assertThat(api.get("tokens").number("limits/0/remaining")).isEqualTo(82_000);
            assertThat(api.post("jobs/permits", "{'id': 'job-7'}").at("reason")).isEqualTo("sleeping");
        }
    }

    @Test
    void whatIsReportedDuringAnOutageOfTwentySecondsHoldsAfterIt(@TempDir Path folder) throws IOException {
        CountDownLatch called = new CountDownLatch(1);
        CountDownLatch stopped = new CountDownLatch(1);
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            called.countDown();
            stopped.await();
            exchange.getResponseHeaders().set("Retry-After", "3600");
            StubServer.answer(exchange, 429, "");
        })) {
            Path config = Files.writeString(
                    folder.resolve("gate.conf"),
                    "pulsegate.resources.api { limits = [\"10/s\"], upstream = \"" + upstream.url() + "\" }");
            try (SingleCoordinator server = new SingleCoordinator(database, "--config=" + config)) {
                ApiClient api = server.api;
                api.define("tokens", "{'limits': ['100000/day']}");
                api.post("tokens/permits", "{'id': 'a', 'cost': 5000}");
                // Its write settles the allowance, which the outage would otherwise cost.
                api.post("tokens/permits/a/renew", "");
                CompletableFuture<Reply> proxied = api.sendAsync("GET", "/proxy/api/items", "");
                await().atMost(ofSeconds(60)).until(() -> called.getCount() == 0);

                postgres.close();
                Instant back = Instant.now().plusSeconds(20);
                stopped.countDown();
                assertThat(api.post("tokens/permits/a/report", "{'cost': 9000}").status())
                        .isEqualTo(503);
                assertThat(proxied.join().status()).isEqualTo(429);
                await().atMost(ofSeconds(60)).until(() -> Instant.now().isAfter(back));
                postgres.start();

                assertThat(api.post("api/permits", "{'wait': '1min'}").at("reason"))
                        .isEqualTo("sleeping");
                assertThat(api.post("tokens/permits/a/report", "{'cost': 9000}").status())
                        .isEqualTo(204);
                assertThat(api.get("tokens").number("limits/0/remaining")).isEqualTo(91_000);
            }
        }
    }

    @Test
    void onlySlotsThatCallersHoldAreTakenAfterAKillOrALostConnection() {
        try (SingleCoordinator server = new SingleCoordinator(database);
                Pulsegate client = PulsegateClient.connect(URI.create("http://127.0.0.1:" + server.api.port()))) {
            Resource slots = client.resource("slots");
            slots.define(Policy.of("100/s").withMaxInFlight(5).withLease(ofMinutes(10)));
            slots.acquire(ofSeconds(30));

            for (Runnable fault : List.<Runnable>of(server::killAndRestart, postgres::dropConnections)) {
                IntStream.range(0, 20).forEach(i -> slots.call(() -> "done"));
                fault.run();

                List<Permit> free = IntStream.range(0, 4)
                        .mapToObj(i -> slots.acquire(ofSeconds(30)))
                        .toList();
                assertThat(slots.state().inFlight()).isEqualTo(5);
                free.forEach(permit -> slots.report(permit, Report.ok()));
            }

            assertThat(slots.reset().inFlight()).isZero();
        }
    }
}
