package dev.pulsegate.spring;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.Signal;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.http.HttpMethod;
import org.springframework.http.ResponseEntity;
import org.springframework.http.client.BufferingClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.web.client.RestClient;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.core.publisher.Hooks;

/** The interceptor of RestClient and the filter of WebClient behave alike. */
@Timeout(60)
class SpringClientsTest {
    private static final Request BRIEFLY = Request.waiting(Duration.ofSeconds(20));
    private static PulsegateNode node;
    private static int tests;

    private Resource resource;

    enum Client {
        REST {
            @Override
            ResponseEntity<String> send(Resource resource, Request request, int retries, HttpMethod method, URI url) {
                return RestClient.builder()
                        .requestInterceptor(PacedInterceptor.of(resource)
                                .withRequest(any -> request)
                                .withRetries(retries))
                        .build()
                        .method(method)
                        .uri(url)
                        .retrieve()
                        .onStatus(any -> true, (sent, response) -> {})
                        .toEntity(String.class);
            }
        },
        WEB {
            @Override
            ResponseEntity<String> send(Resource resource, Request request, int retries, HttpMethod method, URI url) {
                return WebClient.builder()
                        .filter(PacedExchangeFilter.of(resource)
                                .withRequest(any -> request)
                                .withRetries(retries))
                        .build()
                        .method(method)
                        .uri(url)
                        .exchangeToMono(response -> response.toEntity(String.class))
                        .block();
            }
        };

        abstract ResponseEntity<String> send(
                Resource resource, Request request, int retries, HttpMethod method, URI url);
    }

    @BeforeAll
    static void startNode() {
        node = PulsegateNode.inMemory();
    }

    @AfterAll
    static void stopNode() {
        node.close();
    }

    @BeforeEach
    void define() {
        resource = node.resource("client-" + tests++);
        resource.define(Policy.of("1000/s"));
    }

    private ResponseEntity<String> get(Client client, StubServer upstream) {
        return client.send(resource, BRIEFLY, 3, HttpMethod.GET, upstream.url());
    }

    private static void reject(HttpExchange exchange, String retryAfter, String body) throws IOException {
        exchange.getResponseHeaders().add("Retry-After", retryAfter);
        StubServer.answer(exchange, 429, body);
    }

    private void assertReported(long permits) {
        assertThat(resource.state().totals().granted()).isEqualTo(permits);
        assertThat(resource.state().inFlight()).isZero();
    }

    @ParameterizedTest
    @EnumSource
    void aSuccessIsInFlightUntilItsBodyEndsAndIsReportedWithoutCookiesOrBody(Client client) throws Exception {
        List<Report.Response> reported = new CopyOnWriteArrayList<>();
        resource = resource.withSignalRule(response -> {
            reported.add(response);
            return Optional.empty();
        });
        CountDownLatch begun = new CountDownLatch(1);
        CountDownLatch finish = new CountDownLatch(1);
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Set-Cookie", "session=secret");
            exchange.getResponseHeaders().add("X-RateLimit-Remaining", "41");
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write('a');
            exchange.getResponseBody().flush();
            begun.countDown();
            finish.await();
            exchange.getResponseBody().write('b');
        })) {
            CompletableFuture<ResponseEntity<String>> response =
                    CompletableFuture.supplyAsync(() -> get(client, upstream));
            begun.await();
            assertThat(resource.state().inFlight()).isEqualTo(1);
            finish.countDown();

            assertThat(response.get().getBody()).isEqualTo("ab");
            assertReported(1);
            assertThat(reported).singleElement().satisfies(seen -> {
                assertThat(seen.headers()).containsKey("x-ratelimit-remaining").doesNotContainKey("set-cookie");
                assertThat(seen.body()).isEmpty();
            });
        }
    }

    @ParameterizedTest
    @EnumSource
    void aRejectedCallIsSentAgainUnderANewPermit(Client client) throws IOException {
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            if (number == 1) {
                reject(exchange, "0", "x".repeat(100_000));
            } else {
                StubServer.answer(exchange, 200, "served");
            }
        })) {
            assertThat(get(client, upstream).getBody()).isEqualTo("served");
            assertReported(2);
        }
    }

    @ParameterizedTest
    @EnumSource
    void theLastRejectionReachesTheCallerWhole(Client client) throws IOException {
        String body = "0123456789".repeat(10_000);
        try (StubServer upstream = StubServer.of((exchange, number) -> reject(exchange, "0", body))) {
            ResponseEntity<String> response = client.send(resource, BRIEFLY, 1, HttpMethod.GET, upstream.url());

            assertThat(response.getStatusCode().value()).isEqualTo(429);
            assertThat(response.getBody()).isEqualTo(body);
            assertReported(2);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aLongSleepGivesTheRejectionAndThenARefusal(Client client) throws IOException {
        try (StubServer upstream = StubServer.of((exchange, number) -> reject(exchange, "600", ""))) {
            assertThat(get(client, upstream).getStatusCode().value()).isEqualTo(429);
            assertThat(reasonOf(() -> get(client, upstream))).isEqualTo(Refusal.Reason.SLEEPING);
            assertThat(upstream.requests()).isEqualTo(1);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aPostIsReportedButNeverSentAgain(Client client) throws IOException {
        try (StubServer upstream = StubServer.of((exchange, number) -> reject(exchange, "5", "later"))) {
            assertThat(client.send(resource, BRIEFLY, 3, HttpMethod.POST, upstream.url())
                            .getBody())
                    .isEqualTo("later");
            assertThat(resource.state().totals().sleeps()).isEqualTo(1);
            assertThat(upstream.requests()).isEqualTo(1);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aPolicysSignalFindsARejectionInASuccess(Client client) throws IOException {
        resource.define(Policy.of("1000/s")
                .withSignals(List.of(Signal.of(Report.Outcome.SLOW_DOWN).withBody("BUSY"))));
        try (StubServer upstream =
                StubServer.of((exchange, number) -> StubServer.answer(exchange, 200, number == 1 ? "BUSY" : "fine"))) {
            assertThat(get(client, upstream).getBody()).isEqualTo("fine");
            assertThat(resource.state().mode()).isEqualTo(Mode.SLOW_DOWN);
            assertReported(2);
        }
    }

    @Test
    void aStreamThatGoesQuietIsNotHeldBackForASignal() throws IOException {
        resource.define(Policy.of("1000/s")
                .withSignals(List.of(Signal.of(Report.Outcome.SLOW_DOWN).withBody("BUSY"))));
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write("first\n".getBytes(StandardCharsets.UTF_8));
            exchange.getResponseBody().flush();
            new CountDownLatch(1).await();
        })) {
            RestClient rest = RestClient.builder()
                    .requestInterceptor(PacedInterceptor.of(resource))
                    .build();
            WebClient web =
                    WebClient.builder().filter(PacedExchangeFilter.of(resource)).build();

            assertThat(rest.get()
                            .uri(upstream.url())
                            .<Integer>exchange(
                                    (sent, response) -> response.getBody().read(), false))
                    .isEqualTo('f');
            assertThat(web.get()
                            .uri(upstream.url())
                            .retrieve()
                            .bodyToFlux(String.class)
                            .blockFirst())
                    .isEqualTo("first");
        }
    }

    @Test
    void aBufferedBodyCanBeReadByAnInterceptorAndThenByTheCaller() throws IOException {
        RestClient rest = RestClient.builder()
                .requestFactory(new BufferingClientHttpRequestFactory(new JdkClientHttpRequestFactory()))
                .requestInterceptor((request, body, execution) -> {
                    ClientHttpResponse response = execution.execute(request, body);
                    assertThat(response.getBody()).hasContent("served");
                    return response;
                })
                .requestInterceptor(PacedInterceptor.of(resource))
                .build();
        try (StubServer upstream = StubServer.of((exchange, number) -> StubServer.answer(exchange, 200, "served"))) {
            assertThat(rest.get().uri(upstream.url()).retrieve().body(String.class))
                    .isEqualTo("served");
            assertReported(1);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aCallThatFailsFreesItsSlot(Client client) throws IOException {
        try (StubServer cutOff = StubServer.of((exchange, number) -> {
            exchange.sendResponseHeaders(number == 1 ? 200 : 500, 100);
            exchange.getResponseBody().write('a');
        })) {
            for (URI url : List.of(URI.create("http://127.0.0.1:1"), cutOff.url(), cutOff.url())) {
                assertThatThrownBy(() -> client.send(resource, BRIEFLY, 3, HttpMethod.POST, url))
                        .hasRootCauseInstanceOf(IOException.class);
            }
            await().untilAsserted(() -> assertReported(3));
        }
    }

    @ParameterizedTest
    @EnumSource
    void anInterruptedCallLeavesTheLine(Client client) throws Exception {
        resource.sleep(Duration.ofMinutes(5));
        Thread caller = new Thread(() -> catchThrowable(() -> client.send(
                resource, Request.waiting(Duration.ofHours(1)), 3, HttpMethod.GET, URI.create("http://127.0.0.1:1"))));
        List<Throwable> dropped = new CopyOnWriteArrayList<>();
        Hooks.onErrorDropped(dropped::add);
        caller.start();
        await().until(() -> resource.state().queued() == 1);

        caller.interrupt();
        caller.join();

        await().until(() -> resource.state().queued() == 0);
        assertReported(0);
        Hooks.resetOnErrorDropped();
        assertThat(dropped).isEmpty();
    }
}
