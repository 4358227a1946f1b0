package dev.pulsegate.web;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Signal;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.StubServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class PacedHttpClientTest {
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final String REJECTION_BODY = "{\"error\": {\"errors\": [{\"reason\": \"userRateLimitExceeded\"}]}}";

    @AutoClose
    private static Pulsegate gate;

    private final Resource resource = gate.resource("test-" + NAMES.incrementAndGet());
    private final PacedHttpClient paced = PacedHttpClient.of(HTTP, resource);

    @BeforeAll
    static void start(@TempDir Path data) {
        gate = PulsegateNode.start(data);
    }

    @BeforeEach
    void define() {
        resource.define(Policy.of("1000/s").withMaxInFlight(1).withLease(ofHours(1)));
    }

    private static HttpRequest post(StubServer upstream) {
        return HttpRequest.newBuilder(upstream.url())
                .POST(HttpRequest.BodyPublishers.ofString("order"))
                .build();
    }

    @Test
    void aRejectedRequestIsSentAgainAfterTheSleepAndOnlyTheLastResponseReachesTheHandler(@TempDir Path folder)
            throws Exception {
        List<Long> times = new CopyOnWriteArrayList<>();
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            times.add(System.nanoTime());
            exchange.getResponseHeaders().add("Retry-After", number == 1 ? "1" : "0");
            StubServer.answer(
                    exchange,
                    number == 1 ? 429 : 200,
                    number == 1
                            ? new byte[1_000_000]
                            : exchange.getRequestBody().readAllBytes());
        })) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofFile(folder.resolve("page")))
                            .body())
                    .hasContent("order");
        }
        assertThat(Duration.ofNanos(times.get(1) - times.get(0))).isGreaterThanOrEqualTo(ofSeconds(1));
        assertThat(resource.state().totals().granted()).isEqualTo(2);
        assertThat(resource.state().inFlight()).isZero();
    }

    @Test
    void aZippedErrorBodyIsReadEvenIfTheCallerDiscardsItAndRetriesAreBounded() throws Exception {
        ByteArrayOutputStream zipped = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(zipped)) {
            out.write(REJECTION_BODY.getBytes(StandardCharsets.UTF_8));
        }
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Content-Encoding", "gzip");
            StubServer.answer(exchange, 403, zipped.toByteArray());
        })) {
            assertThat(paced.withRetries(2)
                            .sendAsync(post(upstream), BodyHandlers.discarding())
                            .join()
                            .statusCode())
                    .isEqualTo(403);
            assertThat(upstream.requests()).isEqualTo(3);
        }
        assertThat(resource.state().reason().orElseThrow()).contains("userRateLimitExceeded");
    }

    @Test
    void whenTheRetryIsRefusedTheCallerGetsTheResponseAndTheNextCallerTheRefusal() throws Exception {
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Retry-After", "3600");
            StubServer.answer(exchange, 429, REJECTION_BODY);
        })) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofString()).body())
                    .isEqualTo(REJECTION_BODY);
            assertThatThrownBy(() -> paced.send(post(upstream), BodyHandlers.ofString()))
                    .isInstanceOf(RefusedException.class);
            assertThat(upstream.requests()).isEqualTo(1);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 10, 3_000_000})
    void anErrorBodyReachesTheCallerWholeAndAPostThatMayHaveBeenDoneIsNotRepeated(int length) throws Exception {
        byte[] body = new byte[length];
        new Random(length).nextBytes(body);
        try (StubServer upstream = StubServer.of((exchange, number) -> StubServer.answer(exchange, 503, body))) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofByteArray()).body())
                    .isEqualTo(body);
            try (InputStream in =
                    paced.send(post(upstream), BodyHandlers.ofInputStream()).body()) {
                assertThat(in.readAllBytes()).isEqualTo(body);
            }
            assertThat(upstream.requests()).isEqualTo(2);
        }
    }

    private void defineWith(Signal signal) {
        resource.define(Policy.of("1000/s").withMaxInFlight(1).withSignals(signal));
    }

    @Test
    void aSuccessThatAPolicysRuleReadsAsARejectionIsSentAgain() throws Exception {
        defineWith(Signal.of(Report.Outcome.SLOW_DOWN).withStatus(200).withBody("BUSY"));
        String page = "x".repeat(100_000);
        try (StubServer upstream =
                StubServer.of((exchange, number) -> StubServer.answer(exchange, 200, number == 1 ? "BUSY" : page))) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofString()).body())
                    .isEqualTo(page);
            assertThat(upstream.requests()).isEqualTo(2);
        }
        assertThat(resource.state().inFlight()).isZero();
    }

    @Test
    void aRejectionThatAPolicysRuleReadsAsAFailureIsNotSentAgain() throws Exception {
        defineWith(Signal.of(Report.Outcome.FAILED).withBody("too many logins"));
        try (StubServer upstream =
                StubServer.of((exchange, number) -> StubServer.answer(exchange, 429, "too many logins"))) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofString()).statusCode())
                    .isEqualTo(429);
            assertThat(upstream.requests()).isEqualTo(1);
        }
    }

    @Test
    void aPostThatSucceededIsNotRepeatedForARuleOnItsHeadersAlone() throws Exception {
        defineWith(Signal.of(Report.Outcome.SLOW_DOWN).withHeader("X-Near-Limit"));
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("X-Near-Limit", "true");
            StubServer.answer(exchange, 201, "made");
        })) {
            assertThat(paced.send(post(upstream), BodyHandlers.ofString()).body())
                    .isEqualTo("made");
            assertThat(upstream.requests()).isEqualTo(1);
        }
    }

    @Test
    void theBodyOfASuccessIsReportedOnlyIfItHoldsASignal() throws Exception {
        String rejection = "{\"ok\":false,\"error\":\"ratelimited\"}";
        List<String> reported = new CopyOnWriteArrayList<>();
        PacedHttpClient watched = PacedHttpClient.of(HTTP, resource.withSignalRule(response -> {
            reported.add(response.body());
            return Optional.empty();
        }));
        try (StubServer upstream = StubServer.of(
                (exchange, number) -> StubServer.answer(exchange, 200, number == 1 ? "private" : rejection))) {
            watched.send(post(upstream), BodyHandlers.ofString());
            watched.send(post(upstream), BodyHandlers.discarding());
        }
        assertThat(reported).containsExactly("", rejection);
    }

    @Test
    void aPostThatWasRedirectedIsNotRepeatedForTheRejectionOfThePageAfterIt() throws Exception {
        HttpClient following = HttpClient.newBuilder()
                .followRedirects(HttpClient.Redirect.NORMAL)
                .build();
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Location", "/done");
            StubServer.answer(exchange, exchange.getRequestMethod().equals("POST") ? 303 : 429, "");
        })) {
            assertThat(PacedHttpClient.of(following, resource)
                            .send(post(upstream), BodyHandlers.ofString())
                            .statusCode())
                    .isEqualTo(429);
            assertThat(upstream.requests()).isEqualTo(2);
        }
    }

    @Test
    void anErrorBodyThatTricklesCanBeStreamed() throws Exception {
        CountDownLatch read = new CountDownLatch(1);
        try (StubServer upstream = StubServer.of((exchange, number) -> {
                    exchange.sendResponseHeaders(500, 0);
                    exchange.getResponseBody().write('a');
                    exchange.getResponseBody().flush();
                    read.await();
                    exchange.getResponseBody().write('b');
                });
                InputStream in =
                        paced.send(post(upstream), BodyHandlers.ofInputStream()).body()) {
            assertThat(in.read()).isEqualTo('a');
            read.countDown();
            assertThat(in.readAllBytes()).containsExactly('b');
        }
    }

    @Test
    void aBrokenConnectionOrHandlerIsThrownAndFreesThePermit() throws Exception {
        try (StubServer broken = StubServer.of((exchange, number) -> {});
                StubServer cut = StubServer.of((exchange, number) -> exchange.sendResponseHeaders(500, 100));
                StubServer missing = StubServer.of((exchange, number) -> StubServer.answer(exchange, 404, "no"))) {
            for (StubServer upstream : List.of(broken, cut)) {
                assertThatThrownBy(() -> paced.send(post(upstream), BodyHandlers.ofString()))
                        .isInstanceOf(IOException.class);
            }
            assertThatThrownBy(() -> paced.send(post(missing), head -> {
                        throw new ArithmeticException();
                    }))
                    .isInstanceOf(ArithmeticException.class);
        }
        assertThat(resource.state().inFlight()).isZero();
    }

    @Test
    void cancellingLeavesTheLineOrAbortsTheRequest() throws Exception {
        try (StubServer slow = StubServer.of((exchange, number) -> new CountDownLatch(1).await())) {
            Future<?> sent = paced.sendAsync(post(slow), BodyHandlers.ofString());
            await().until(() -> slow.requests() == 1);
            Future<?> waiting = paced.sendAsync(post(slow), BodyHandlers.ofString());
            await().until(() -> resource.state().queued() == 1);

            waiting.cancel(true);
            await().until(() -> resource.state().queued() == 0);
            sent.cancel(true);

            await().until(() -> resource.state().inFlight() == 0);
            assertThat(slow.requests()).isEqualTo(1);
        }
    }

    @Test
    void eachRequestMayHaveItsOwnCostButNoId() throws Exception {
        resource.define(Policy.of("100/h"));
        try (StubServer upstream = StubServer.of((exchange, number) -> StubServer.answer(exchange, 204, ""))) {
            paced.withRequest(request ->
                            Request.create().withCost(request.method().length()))
                    .send(post(upstream), BodyHandlers.discarding());

            assertThat(resource.state().limits().get(0).remaining()).isEqualTo(96);
            assertThatIllegalArgumentException()
                    .isThrownBy(
                            () -> paced.withRequest(request -> Request.create().withId("same"))
                                    .send(post(upstream), BodyHandlers.discarding()));
        }
    }
}
