package dev.pulsegate.client;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static dev.pulsegate.testing.Refusals.refusalOf;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import dev.pulsegate.BanRule;
import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.SelfSignedCertificate;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Tests the cases that only an HTTP client meets. The conformance suite covers the rest. */
@Timeout(120)
@Slow
class PulsegateClientTest {
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    @AutoClose
    private static InProcessServer server;

    private final String name = "test-" + NAMES.incrementAndGet();
    private final Resource direct = server.node().resource(name);

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
    }

    @BeforeEach
    void define() {
        direct.define(Policy.of("100/h"));
        server.node().throttle(name).define(ThrottlePolicy.of("100/h"));
    }

    /** Forwards a request that a stub received to the real server. */
    private static HttpResponse<String> forward(HttpExchange exchange) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(URI.create(
                        server.url() + exchange.getRequestURI().toString().replaceFirst("^/gate", "")))
                .method(
                        exchange.getRequestMethod(),
                        HttpRequest.BodyPublishers.ofByteArray(
                                exchange.getRequestBody().readAllBytes()))
                .build();
        return HTTP.send(request, HttpResponse.BodyHandlers.ofString());
    }

    private static void relay(HttpExchange exchange) throws Exception {
        HttpResponse<String> response = forward(exchange);
        StubServer.answer(exchange, response.statusCode(), response.body());
    }

    private static URI unusedUrl() {
        return URI.create("http://127.0.0.1:" + TestPorts.reserve());
    }

    private long remaining() {
        return direct.state().limits().get(0).remaining();
    }

    @Test
    void anyCallMovesOnFromAServerThatTakesNoConnection() {
        try (Pulsegate gate = PulsegateClient.connect(unusedUrl(), server.url())) {
            assertThat(gate.throttle(name).check("ann").remaining()).isEqualTo(99);
        }
    }

    @Test
    void aPermitWhoseAnswerWasLostIsFetchedFromTheNextServerAndChargedOnce() throws IOException {
        try (StubServer dropsAnswer = StubServer.of((exchange, number) -> forward(exchange));
                StubServer busy = StubServer.of((exchange, number) -> StubServer.answer(exchange, 502, "<html>"));
                Pulsegate gate = PulsegateClient.connect(dropsAnswer.url(), busy.url(), server.url())) {
            gate.resource(name).call(() -> "page");

            assertThat(remaining()).isEqualTo(99);
            assertThat(direct.state().inFlight()).isZero();
            assertThat(List.of(dropsAnswer.requests(), busy.requests())).containsOnly(1);
        }
    }

    @Test
    void aPermitThatGrewOldWhileItsAnswerWasLostIsExchangedForAFreshOne() throws IOException {
        CompletableFuture<Instant> first = new CompletableFuture<>();
        StubServer.Script loseLate = (exchange, number) -> {
            if (number > 1) {
                relay(exchange);
                return;
            }
            first.complete(Instant.parse(
                    Json.parse(forward(exchange).body()).get("grantedAt").asText()));
            await().until(() -> Instant.now().isAfter(first.join().plusSeconds(2)));
        };
        try (StubServer stub = StubServer.of(loseLate);
                Pulsegate gate = PulsegateClient.connect(stub.url())) {
            assertThat(gate.resource(name).acquire(ofMinutes(1)).grantedAt())
                    .isAfter(first.join().plusSeconds(2));
            assertThat(remaining()).isEqualTo(99);
        }
    }

    @Test
    void aReportThatNoServerTookIsSentAgainUntilOneDoes() throws IOException {
        AtomicBoolean down = new AtomicBoolean(true);
        Permit permit = direct.acquire(ofMinutes(1));
        try (StubServer front = StubServer.of((exchange, number) -> {
                    if (down.get()) {
                        StubServer.answer(exchange, 503, "");
                    } else {
                        relay(exchange);
                    }
                });
                Pulsegate gate =
                        PulsegateClient.connect(ClientSettings.of(front.url()).withPatience(ofMillis(100)))) {
            assertThat(refusalOf(() -> gate.resource(name)
                                    .report(permit, Report.ok().withCost(30)))
                            .reason())
                    .isEqualTo(Refusal.Reason.UNAVAILABLE);

            down.set(false);

            await().until(() -> remaining() == 70);
        }
    }

    @Test
    void aWaiterWhoseConnectionBreaksKeepsItsPlace() throws IOException {
        direct.define(Policy.of("100/h").withMaxInFlight(1));
        Permit holder = direct.acquire(ofMinutes(1));
        try (StubServer front = StubServer.of((exchange, number) -> relay(exchange));
                Pulsegate gate = PulsegateClient.connect(front.url(), server.url())) {
            CompletableFuture<Permit> first =
                    gate.resource(name).acquireAsync(ofMinutes(1)).toCompletableFuture();
            await().until(() -> direct.state().queued() == 1);
            CompletableFuture<Permit> second = direct.acquireAsync(ofMinutes(1)).toCompletableFuture();
            await().until(() -> direct.state().queued() == 2);

            front.close();
            await().during(ofMillis(500)).until(() -> direct.state().queued() == 2);
            direct.report(holder, Report.ok());

            first.join();
            assertThat(second).isNotDone();
        }
    }

    @Test
    void aCallThatIsNotSafeToRepeatIsDoneOnceAndTheNextGoesElsewhere() throws IOException {
        try (StubServer dropsAnswer = StubServer.of((exchange, number) -> forward(exchange));
                Pulsegate checking = PulsegateClient.connect(dropsAnswer.url(), server.url());
                Pulsegate reporting = PulsegateClient.connect(dropsAnswer.url(), server.url())) {
            assertThat(refusalOf(() -> checking.throttle(name).check("ann")))
                    .hasMessageContaining("may have been done");
            assertThat(checking.throttle(name).check("ann").remaining()).isEqualTo(98);

            assertThat(reasonOf(
                            () -> reporting.resource(name).report(Report.ok().withCost(5))))
                    .isEqualTo(Reason.UNAVAILABLE);
            assertThat(remaining()).isEqualTo(95);
        }
    }

    @Test
    void aFrozenServerHangsNoCallButALongWaitOnALiveServerContinues() throws IOException {
        Resource asleep = server.node().resource(name + "-asleep");
        asleep.define(Policy.of("1/s"));
        asleep.sleep();
        try (ServerSocket frozen = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
                StubServer live = StubServer.of((exchange, number) -> relay(exchange))) {
            URI url = URI.create("http://127.0.0.1:" + frozen.getLocalPort());
            try (Pulsegate alone = PulsegateClient.connect(url);
                    Pulsegate both = PulsegateClient.connect(url, server.url());
                    Pulsegate longWaiting = PulsegateClient.connect(live.url(), url)) {
                CompletionStage<Permit> waiting =
                        longWaiting.resource(asleep.name()).acquireAsync(ofHours(1));
                CompletionStage<Permit> moved = both.resource(name).acquireAsync(ofHours(1));

                assertThat(reasonOf(() -> alone.resource(name).acquire(Duration.ZERO)))
                        .isEqualTo(Reason.UNAVAILABLE);
                assertThat(moved).succeedsWithin(ofMinutes(1));
                asleep.wake();
                assertThat(waiting).succeedsWithin(ofMinutes(1));
            }
        }
    }

    @Test
    void callersWithAShortDeadlineLeaveAFrozenServer() throws IOException {
        try (ServerSocket frozen = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
                Pulsegate gate = PulsegateClient.connect(
                        URI.create("http://127.0.0.1:" + frozen.getLocalPort()), server.url())) {
            await().atMost(ofMinutes(1))
                    .until(() -> gate.resource(name)
                            .stateAsync()
                            .toCompletableFuture()
                            .orTimeout(500, TimeUnit.MILLISECONDS)
                            .handle((state, failure) -> failure == null)
                            .join());
        }
    }

    @Test
    void aCallRetriesWhileAServerIsBrieflyUnavailable() throws IOException {
        StubServer.Script recovering = (exchange, number) -> {
            if (number < 4) {
                StubServer.answer(exchange, 503, "{\"reason\": \"unavailable\"}");
            } else {
                relay(exchange);
            }
        };
        try (StubServer stub = StubServer.of(recovering);
                Pulsegate gate = PulsegateClient.connect(stub.url().resolve("/gate/"))) {
            assertThat(gate.resource(name).state().name()).isEqualTo(name);
        }
    }

    @Test
    void whenNoServerServesTheRefusalSaysWhatEachDid() throws IOException {
        URI unusedUrl = unusedUrl();
        try (StubServer other = StubServer.of((exchange, number) -> StubServer.answer(exchange, 200, "It works!"));
                Pulsegate gate = PulsegateClient.connect(
                        ClientSettings.of(unusedUrl, other.url()).withPatience(Duration.ZERO))) {
            assertThat(refusalOf(() -> gate.resource(name).cancel("id")))
                    .hasMessage(
                            "%s takes no connection; %s answered 200, and not as Pulsegate does",
                            unusedUrl, other.url());
        }
    }

    @Test
    void closingRefusesWaitersAndStillDeliversReports() {
        Pulsegate gate = PulsegateClient.connect(server.url());
        Resource resource = gate.resource(name);
        direct.sleep();
        CompletableFuture<Permit> waiting = resource.acquireAsync(ofHours(1)).toCompletableFuture();
        await().until(() -> direct.state().queued() == 1);

        resource.reportAsync(Report.ok().withCost(5));
        gate.close();

        assertThatThrownBy(waiting::join).hasMessageContaining("client is closed");
        assertThat(reasonOf(resource::state)).isEqualTo(Reason.UNAVAILABLE);
        await().until(() -> direct.state().queued() == 0 && remaining() == 95);
    }

    @Test
    void aNewerServersFieldsAreIgnored() throws IOException {
        Policy policy = Policy.of(Limit.bucket("5/s"));
        ThrottlePolicy tiered = ThrottlePolicy.of("5/s").withBan(BanRule.of(1, ofHours(1), ofHours(1)));
        direct.define(policy);
        server.node().throttle(name).define(tiered);
        StubServer.Script newer = (exchange, number) ->
                StubServer.answer(exchange, 200, forward(exchange).body().replace("{", "{\"later\": [1], "));
        try (StubServer stub = StubServer.of(newer);
                Pulsegate gate = PulsegateClient.connect(stub.url())) {
            assertThat(gate.resources(name, "", 1).get(0).policy()).isEqualTo(policy);
            assertThat(gate.resource(name).acquire(ofMinutes(1)).payload()).isEmpty();
            assertThat(gate.throttle(name).state().policy()).isEqualTo(tiered);
            assertThat(gate.throttle(name).check("ann").remaining()).isEqualTo(4);
        }
    }

    @Test
    void aTokenGoesOnlyToATrustedServerAndItsRefusalIsNoBan(@TempDir Path folder) throws Exception {
        SelfSignedCertificate certificate = SelfSignedCertificate.create(folder);
        StubServer.Script guarded = (exchange, number) -> {
            if ("Bearer right".equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
                relay(exchange);
            } else {
                StubServer.answer(exchange, 403, "{\"status\": 403, \"detail\": \"the token may not\"}");
            }
        };
        try (StubServer stub = StubServer.of(certificate.context(), guarded)) {
            ClientSettings right = ClientSettings.of(stub.url()).withToken("right");
            ClientSettings trusting = right.withSslContext(certificate.context());
            try (Pulsegate untrusting = PulsegateClient.connect(right);
                    Pulsegate wrong = PulsegateClient.connect(trusting.withToken("wrong"));
                    Pulsegate gate = PulsegateClient.connect(trusting)) {
                assertThat(refusalOf(() -> untrusting.resource(name).acquire(ofHours(1))))
                        .hasMessageContaining("not trusted");
                assertThat(reasonOf(() -> wrong.throttle(name).check("ann"))).isEqualTo(Reason.UNAUTHORIZED);
                assertThat(stub.requests()).isEqualTo(1);
                assertThat(gate.throttle(name).check("ann").allowed()).isTrue();
            }
        }
    }

    @Test
    void anExplicitTokenComesFirstThenTheAdminsThenTheClients() {
        ClientSettings settings = ClientSettings.of(server.url());
        Map<String, String> both = Map.of("PULSEGATE_ADMIN_TOKEN", "admin", "PULSEGATE_CLIENT_TOKEN", "client");

        assertThat(settings.withToken("own").token(both)).contains("own");
        assertThat(settings.token(both)).contains("admin");
        assertThat(settings.token(Map.of("PULSEGATE_ADMIN_TOKEN", "", "PULSEGATE_CLIENT_TOKEN", "client\n")))
                .contains("client");
        assertThat(settings.token(Map.of())).isEmpty();
    }

    @Test
    void aBadSettingIsRefusedWithoutShowingASecret() {
        List<Runnable> settings = List.of(
                () -> ClientSettings.of(URI.create("http://ann:hunter2@127.0.0.1")),
                () -> ClientSettings.of(URI.create("http://127.0.0.1?token=hunter2")),
                () -> ClientSettings.of(URI.create("localhost:8710")),
                () -> ClientSettings.of(server.url()).withToken("hunter2\nX: y"));

        assertThat(settings)
                .allSatisfy(bad -> assertThatThrownBy(bad::run)
                        .isInstanceOf(IllegalArgumentException.class)
                        .hasMessageNotContaining("hunter2"));
    }
}
