package dev.pulsegate.internal.edge.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What keeps a caller's next step, or its absence, right: links, encodings, signatures, reports and hang-ups. */
@Timeout(120)
class ProxyCallersTest {
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static final long MEMORY = 1_000_000;

    @AutoClose
    private static ProxyFixture proxy;

    private static ApiClient api;

    private final String name = "api:" + NAMES.incrementAndGet();
    private final String path = "/proxy/" + name;

    @BeforeAll
    static void start(@TempDir Path data) throws IOException {
        proxy = new ProxyFixture(data, HttpOptions.LOCAL.withCapacity(new ServerCapacity(1000, MEMORY / 4)), """
                "api:*" { limits = [100/h], UP }
                "host:*" { limits = [100/h], upstream = "http://127.0.0.{1}:PORT/{2}" }
                rooted { limits = [100/h], listen = 0, UP }
                model { limits = [100/h], provider = anthropic, split = [], UP }""");
        api = proxy.api;
    }

    @BeforeEach
    void forgetCalls() {
        proxy.forgetCalls();
        api.define(name, "{'limits': ['100/h']}");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/", "/health", "/proxy/api:1/x", "/v1/resources?a=%2F"})
    void everyPathOfAListenPortIsTheUpstreams(String target) throws IOException {
        Reply reply = RawHttpConnection.call(proxy.portOf("rooted"), "GET " + target);

        assertThat(reply.header("Pulsegate-Resource")).isEqualTo("rooted");
        assertThat(proxy.received.get(0).target()).isEqualTo("/base" + target);
    }

    @ParameterizedTest
    @CsvSource({"/../x, Accept: */*, 400", "/x, Host: evil.example, 403", "/x, Origin: https://evil.example, 403"})
    void aListenPortGuardsAsTheProxysRoutesDo(String target, String header, int status) throws IOException {
        Reply reply = RawHttpConnection.call(proxy.portOf("rooted"), "GET " + target, header);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(reply.at("error/message")).startsWith("Pulsegate: ");
        assertThat(proxy.received).isEmpty();
    }

    @Test
    void aNameFillsTheUpstreamOfItsTemplateOrIsRefusedBeforeItIsCharged() throws IOException {
        assertThat(proxy.call("GET /proxy/host:1:acme/x", "").status()).isEqualTo(200);
        assertThat(proxy.call("GET /proxy/host:1.localhost:acme/x", "").at("detail"))
                .contains("with one DNS label");

        assertThat(proxy.received).extracting(ProxyFixture.Received::target).containsExactly("/acme/x");
        assertThat(api.get("/v1/resources?prefix=host:1").json().get("items")).hasSize(1);
    }

    @Test
    void linksToTheUpstreamLeadBackThroughTheProxy() throws IOException {
        String links =
                "<%s/items?page=2>; rel=\"next\"; title=\"<%s/a>\", <https://other.example/base/b>; rel=\"help\"";
        String upstream = proxy.upstream.url() + "/base";
        for (int i = 0; i < 3; i++) {
            proxy.willAnswer(302, "", "Link: " + links.formatted(upstream, upstream), "Location: /base/dir/");
        }

        Reply nested = proxy.call("GET " + path + "/items", "");
        Reply rooted = RawHttpConnection.call(proxy.portOf("rooted"), "GET /items");
        Reply balanced = proxy.call("GET " + path + "/items", "", "Host: localhost", "X-Forwarded-Proto: https");

        assertThat(Stream.of(nested, rooted, balanced).map(reply -> reply.header("Link")))
                .containsExactly(
                        links.formatted("http://localhost:" + api.port() + path, upstream),
                        links.formatted("http://localhost:" + proxy.portOf("rooted"), upstream),
                        links.formatted("https://localhost" + path, upstream));
        assertThat(List.of(nested.header("Location"), rooted.header("Location")))
                .containsExactly(path + "/dir/", "/dir/");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/base/../../v1/throttles/api", "/base/a/%2E%2e/.%2e/..?x"})
    void aLinkThatClimbsOutOfTheUpstreamIsNotPointedAtTheApi(String below) throws IOException {
        String link = proxy.upstream.url() + below;
        proxy.willAnswer(307, "", "Link: <" + link + ">");

        assertThat(proxy.call("GET " + path + "/items", "").header("Link")).isEqualTo("<" + link + ">");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "br, gzip;q=0.8, zstd | gzip;q=0.8",
                "zstd, br | identity",
                "* | identity",
                "GZIP,deflate | GZIP,deflate"
            })
    void theUpstreamIsAskedOnlyForEncodingsThatCanBeRead(String accepted, String asked) throws IOException {
        proxy.call("GET " + path, "", "Accept-Encoding: " + accepted);

        assertThat(proxy.received.get(0).headers().get("Accept-Encoding")).containsExactly(asked);
    }

    @Test
    void anErrorAtTheEndOfACompressedStreamIsRead() throws IOException {
        String error = "event: error\ndata: {'error': {'code': 'insufficient_quota'}}\n\n";
        proxy.willAnswerGzipped(200, "data: {}\n\n".repeat(9000) + error, "text/event-stream");

        proxy.call("GET " + path, "", "Accept-Encoding: br, gzip");

        assertThat(api.get(name).at("reason")).isEqualTo("HTTP 200: insufficient_quota");
    }

    @Test
    void allThatASignatureForTheUpstreamsUrlCoversArrivesAsItWasSigned() throws IOException {
        String target = "/a%20b/%7Ec?b=2&a=%2F";
        proxy.call("PUT " + path + target, "{'a':  1}", "Authorization: AWS4-HMAC-SHA256 Signature=c", "X-Amz-Date: 1");

        ProxyFixture.Received call = proxy.received.get(0);
        assertThat(List.of(call.method(), call.target(), call.body()))
                .containsExactly("PUT", "/base" + target, "{\"a\":  1}");
        assertThat(Stream.of("Host", "Content-Type", "X-Amz-Date").map(call.headers()::getFirst))
                .containsExactly(proxy.upstream.url().getAuthority(), "application/json", "1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"text/plain; charset=\"a b\";", "text/plain; charset=none", "a", "*/*", "multipart/x"})
    void noContentTypeLeavesAPermitInFlight(String type) throws IOException {
        Reply reply = proxy.call("POST " + path, "", "Content-Type: " + type, "Content-Length: 0");

        assertThat(reply.status()).isIn(200, 400);
        assertThat(api.get(name).number("inFlight")).isZero();
    }

    @Test
    void aCallersReportOfTheTrueCostIsSettled() throws IOException {
        Reply reply = proxy.call("GET " + path, "", "Pulsegate-Cost: 10");

        String report = reply.header("Pulsegate-Resource") + "/permits/" + reply.header("Pulsegate-Permit") + "/report";
        assertThat(api.post(report, "{'cost': 3}").status()).isEqualTo(204);
        assertThat(api.get(name).number("limits/0/remaining")).isEqualTo(97);
    }

    @ParameterizedTest
    @CsvSource({"1h, false", "50s, ''"})
    void aRefusalHasAnErrorMemberAndStopsAnSdkFromSleepingLong(String sleep, String shouldRetry) throws IOException {
        api.post(name + "/sleep", "{'for': '" + sleep + "'}");

        Reply reply = proxy.call("GET " + path, "");

        assertThat(reply.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(reply.at("error/message")).isEqualTo("Pulsegate: " + name + " is sleeping: operator");
        assertThat(reply.header("x-should-retry")).isEqualTo(shouldRetry);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCallerWithALargeBodyWhoHangsUpInLineSendsNothingUpstream(boolean chunked) throws IOException {
        api.post(name + "/sleep", "");
        String body = "x".repeat(200 * 1024);
        try (RawHttpConnection caller = chunked
                ? proxy.begin("POST " + path, "", "Transfer-Encoding: chunked")
                        .chunk(body)
                        .chunk("")
                : proxy.begin("POST " + path, body)) {
            api.awaitQueued(name, 1);
        }
        api.awaitQueued(name, 0);

        assertThat(api.post(name + "/wake", "").number("totals/granted")).isZero();
        assertThat(proxy.received).isEmpty();
    }

    @Test
    void aBodyThatDoesNotFitInMemoryIsStreamed() {
        String body = IntStream.range(0, 500_000).mapToObj(Integer::toString).collect(Collectors.joining());
        api.post(name + "/sleep", "");
        CompletableFuture<Reply> reply = api.sendAsync("POST", path, body);
        api.awaitQueued(name, 1);
        api.post(name + "/wake", "");

        assertThat(reply.join().status()).isEqualTo(200);
        assertThat(proxy.received.get(0).body().equals(body)).isTrue();
    }

    @Test
    void aPromptThatDoesNotFitInMemoryIsRefusedAndTheCallsBeforeItKeepTheirPlaces() {
        String prompt = "{'system': '" + "x".repeat((int) (0.6 * MEMORY)) + "'}";
        api.post("model/sleep", "");
        CompletableFuture<Reply> earlier = api.sendAsync("POST", "/proxy/model/v1/messages", prompt);
        api.awaitQueued("model", 1);

        Reply refused = api.post("/proxy/model/v1/messages", prompt);
        api.post("model/wake", "");

        assertThat(List.of(refused.status(), refused.at("error/type"))).containsExactly(503, "api_error");
        assertThat(earlier.join().status()).isEqualTo(200);
        assertThat(api.post("/proxy/model/v1/messages", prompt).status()).isEqualTo(200);
    }
}
