package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.process.ExampleApplication.Language;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TokenPort;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs the PHP, Express and Python examples in front of a server that requires an access token. */
@Timeout(300)
class GuardedApplicationsIT {
    private static final String TOKEN = "client-token";
    private static final String IPV4 = "127.0.0.1";
    private static final String IPV6 = "::1";

    @TempDir
    private static Path folder;

    @AutoClose
    private static InProcessServer server;

    private static URI tokenUrl;

    @BeforeAll
    static void start() {
        server = InProcessServer.start(folder.resolve("data"));
        tokenUrl = TokenPort.open(server, TOKEN);
    }

    /** Defines the throttle with nothing counted. */
    private static Throttle define(String name, String rate) {
        Throttle throttle = server.node().throttle(name);
        throttle.define(ThrottlePolicy.of(rate));
        List.of(IPV4, "::/64").forEach(throttle::clear);
        return throttle;
    }

    private static ExampleApplication start(Language language, String host) throws IOException {
        return start(language, host, tokenUrl.toString(), Duration.ofSeconds(30));
    }

    private static ExampleApplication start(Language language, String host, String url, Duration timeout)
            throws IOException {
        return new ExampleApplication(
                language,
                folder,
                host,
                Map.of(
                        "PULSEGATE_URL",
                        url,
                        "PULSEGATE_CLIENT_TOKEN",
                        TOKEN,
                        "PULSEGATE_TIMEOUT_MS",
                        Long.toString(timeout.toMillis())));
    }

    @ParameterizedTest
    @EnumSource
    void passesOnEachVerdictWhateverTheCallerClaims(Language language) throws IOException {
        Throttle search = define("search", "2/h");
        try (ExampleApplication app = start(language, IPV4)) {
            Reply allowed = app.get("/search");
            assertThat(allowed.body()).isEqualTo("results\n");
            assertThat(allowed.header("X-RateLimit-Remaining")).isEqualTo("1");
            assertThat(app.get("/search?cost=0&name=export").header("X-RateLimit-Remaining"))
                    .isEqualTo("0");

            Reply limited = app.get("/search", "X-Forwarded-For", "203.0.113.7", "Forwarded", "for=203.0.113.7");
            assertThat(limited.status()).isEqualTo(429);
            assertThat(limited.body()).isEqualTo("Too Many Requests");
            assertThat(Integer.parseInt(limited.header("Retry-After"))).isBetween(3000, 3601);
            assertThat(List.of("X-RateLimit-Limit", "X-RateLimit-Reset", "RateLimit", "RateLimit-Policy"))
                    .allSatisfy(
                            name -> assertThat(limited.header(name)).as(name).isNotEmpty());

            search.ban(IPV4, Duration.ofDays(1));
            Reply banned = app.get("/search");
            assertThat(banned.status()).isEqualTo(403);
            assertThat(banned.body()).isEqualTo("Forbidden");
            assertThat(Integer.parseInt(banned.header("Retry-After"))).isBetween(80_000, 86_401);

            search.delete();
            assertThat(app.get("/search").status()).isEqualTo(500);
            app.awaitLog(language == Language.EXPRESS ? "RefusedError" : "Pulsegate answered 404");
        }
    }

    @ParameterizedTest
    @EnumSource
    void countsAnIpv6CallerByItsNetwork(Language language) throws IOException {
        assumeIpv6();
        Throttle search = define("search", "2/h");
        try (ExampleApplication app = start(language, IPV6)) {
            assertThat(app.get("/search").status()).isEqualTo(200);
        }
        assertThat(search.look(Check.of("::/64")).remaining()).isEqualTo(1);
    }

    @ParameterizedTest
    @EnumSource
    void followsEachRoutesChoiceWhenPulsegateFailsHangsOrIsGone(Language language) throws IOException {
        CountDownLatch never = new CountDownLatch(1);
        StubServer broken = StubServer.of((exchange, number) -> {
            if (number > 2) {
                never.await();
            }
            StubServer.answer(exchange, 503, "");
        });
        try (broken;
                ExampleApplication app = start(language, IPV4, broken.url().toString(), Duration.ofMillis(300))) {
            assertThatOnlySearchIsServed(app);

            assertThat(app.get("/search").body()).as("after the timeout").isEqualTo("results\n");

            broken.close();
            assertThatOnlySearchIsServed(app);
            app.awaitLog("Pulsegate is unavailable");
        }
    }

    private static void assertThatOnlySearchIsServed(ExampleApplication app) {
        assertThat(app.get("/search").body()).isEqualTo("results\n");
        Reply refused = app.get("/export");
        assertThat(refused.status()).isEqualTo(503);
        assertThat(refused.body()).isEqualTo("Service Unavailable");
        assertThat(refused.header("Retry-After")).isEqualTo("1");
    }

    @Test
    void theLoginCountsOnlyFailures() throws IOException {
        define("login", "2/h");
        String right = "username=ada&password=lovelace";
        try (ExampleApplication app = start(Language.PYTHON, IPV4)) {
            Stream<String> forms =
                    Stream.of(right, right, right, "username=ada&password=1", right, "username=+ADA&password=2", right);
            assertThat(forms.map(form -> app.post("/login", form).status()))
                    .containsExactly(200, 200, 200, 401, 200, 401, 429);
            assertThat(app.post("/login", right).header("Retry-After")).isNotEmpty();

            assertThat(List.of("..", "a/b?c", "%0D%0A%00", "%FF", "%F0%9F%98%80".repeat(200)))
                    .allSatisfy(account -> assertThat(
                                    app.post("/login", "username=" + account).status())
                            .isEqualTo(401));
        }
    }

    @Test
    void theLoginCountsAnIpv6CallerByItsNetwork() throws IOException {
        assumeIpv6();
        Throttle login = define("login", "2/h");
        try (ExampleApplication app = start(Language.PYTHON, IPV6)) {
            assertThat(app.post("/login", "username=ada").status()).isEqualTo(401);
        }
        assertThat(login.look(Check.of("account:ada|::/64")).remaining()).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource({"php, php/app.php", "python, python/app.py", "ts, typescript/main.mts"})
    void theDocsQuoteTheExamplesAsTheyAre(String language, String file) throws IOException {
        String example = Files.readString(Path.of("examples", file));
        List<String> blocks = DocsPage.named("applications.md").blocks(language);

        assertThat(blocks).isNotEmpty().allSatisfy(block -> assertThat(example).containsIgnoringWhitespaces(block));
    }

    private static void assumeIpv6() throws IOException {
        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(IPV6)) != null, "loopback has no IPv6");
    }
}
