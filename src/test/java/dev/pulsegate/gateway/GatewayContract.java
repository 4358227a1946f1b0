package dev.pulsegate.gateway;

import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.BanRule;
import dev.pulsegate.Check;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.RawHttpConnection;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every gateway does with its configuration from {@code examples}. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(120)
abstract class GatewayContract {
    static final String VISITOR = "127.0.0.1";
    static final int UPLOAD_BYTES = 5_000_000;

    final int port = TestPorts.reserve();

    /** The same site, whose gate is at a port that nothing listens on. */
    final int portWithoutPulsegate = TestPorts.reserve();

    Site site;

    abstract void startGateway() throws IOException;

    abstract int statusWithoutPulsegate();

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        site = new Site(folder);
        startGateway();
    }

    @AfterAll
    void stop() {
        site.close();
    }

    @BeforeEach
    void allowTwoVisits() {
        site.throttle().define(ThrottlePolicy.of("2/h"));
        site.throttle().clear(VISITOR);
        site.served.set(0);
    }

    String withoutPulsegate(String config) {
        return config.replace("127.0.0.1:" + site.pulsegatePort, "127.0.0.1:" + TestPorts.reserve());
    }

    void define(String policy) {
        site.throttle().define(ThrottlePolicyJson.read(Json.parse(policy.replace('\'', '"'))));
    }

    void useUpTheLimit() {
        assertThat(site.throttle().check(Check.of(VISITOR).withCost(2)).allowed())
                .isTrue();
    }

    Reply get(String path, String... headers) throws IOException {
        return RawHttpConnection.call(port, "GET " + path, headers);
    }

    static Reply post(int port, String path, int bytes) throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(port)) {
            return connection
                    .request("POST " + path, "Content-Length: " + bytes)
                    .send("x".repeat(bytes))
                    .reply();
        }
    }

    static void assertThrottled(Reply reply) {
        assertThat(reply.status()).as(reply.body()).isEqualTo(429);
        assertThat(Long.parseLong(reply.header("Retry-After"))).isBetween(3000L, 3700L);
        assertThat(reply.headers().allValues("X-RateLimit-Limit")).containsExactly("2");
        assertThat(reply.headers().allValues("X-RateLimit-Remaining")).containsExactly("0");
        assertThat(reply.header("X-RateLimit-Reset")).matches("\\d{10}");
        assertThat(reply.header("RateLimit")).startsWith("\"api\";r=0;t=");
        assertThat(reply.header("RateLimit-Policy")).isEqualTo("\"api\";q=2;w=3600");
    }

    @Test
    void aVisitorIsThrottledAndThenBannedWhateverItForges() throws IOException {
        site.throttle().define(ThrottlePolicy.of("2/h").withBan(BanRule.of(2, ofHours(1), ofHours(2))));

        List<Reply> replies = new ArrayList<>();
        for (int i = 0; i < 5; i++) {
            replies.add(get(
                    "/?by=route&cost=9",
                    "X-Forwarded-For: 192.0.2." + i,
                    "X-Forwarded-For: 198.51.100." + i,
                    "Forwarded: for=203.0.113." + i,
                    "Pulsegate-Token: guess"));
        }

        assertThat(replies).extracting(Reply::status).containsExactly(200, 200, 429, 429, 403);
        assertThat(replies)
                .extracting(reply -> reply.header("X-RateLimit-Remaining"))
                .containsExactly("1", "0", "0", "0", "0");
        assertThat(replies.get(0).body()).isEqualTo("GET /?by=route&cost=9 with 0 bytes");
        assertThat(replies.get(0).headers().map()).doesNotContainKey("Retry-After");
        assertThrottled(replies.get(2));
        assertThat(replies.get(2).header("Content-Type")).contains("json");
        assertThat(replies.get(2).json().isObject()).isTrue();
        assertThat(replies.get(3).header("Retry-After")).isEqualTo("7200");
        assertThat(Long.parseLong(replies.get(4).header("Retry-After"))).isBetween(7000L, 7200L);
        assertThat(site.served).hasValue(2);
    }

    @Test
    void aDeniedVisitorGets403AndCannotClaimAnAllowedAddress() throws IOException {
        define("{'limits': ['2/h'], 'deny': ['127.0.0.0/8'], 'allow': ['10.0.0.0/8']}");

        Reply reply = get("/", "X-Forwarded-For: 10.0.0.1");

        assertThat(reply.status()).isEqualTo(403);
        assertThat(reply.headers().map()).doesNotContainKey("Retry-After");
        assertThat(site.served).hasValue(0);
    }

    @Test
    void aVisitorWithoutLimitsGetsNoRateLimitHeaders() throws IOException {
        define("{'limits': ['2/h'], 'allow': ['127.0.0.1']}");

        Reply reply = get("/");

        assertThat(reply.body()).isEqualTo("GET / with 0 bytes");
        assertThat(reply.headers().map().keySet()).noneMatch(name -> name.matches("(?i).*ratelimit.*"));
    }

    @Test
    void anUploadArrivesWhole() throws IOException {
        assertThat(post(port, "/upload", UPLOAD_BYTES).body()).isEqualTo("POST /upload with 5000000 bytes");
    }

    @Test
    void aChunkedUploadArrivesWhole() throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(port)) {
            connection.request("PUT /upload", "Transfer-Encoding: chunked");
            connection.chunk("x".repeat(UPLOAD_BYTES)).chunk("");

            assertThat(connection.reply().body()).isEqualTo("PUT /upload with 5000000 bytes");
        }
    }

    @Test
    void aThrottledPostGets429() throws IOException {
        useUpTheLimit();

        assertThrottled(post(port, "/form", 100));
    }

    @ParameterizedTest
    @ValueSource(ints = {401, 403, 404, 429, 500, 503})
    void theApplicationsOwnErrorsReachTheVisitor(int status) throws IOException {
        Reply reply = get("/" + status);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(reply.body()).isEqualTo("GET /" + status + " with 0 bytes");
        assertThat(reply.header("X-Application")).isEqualTo("shop");
    }

    @Test
    void nobodyGetsInWhilePulsegateIsDown() throws IOException {
        assertThat(RawHttpConnection.call(portWithoutPulsegate, "GET /").status())
                .isEqualTo(statusWithoutPulsegate());
        assertThat(site.served).hasValue(0);
    }

    @Test
    void aMissingThrottleIsAServerError() throws IOException {
        site.throttle().delete();

        assertThat(get("/").status()).isEqualTo(500);
        assertThat(site.served).hasValue(0);
    }
}
