package dev.pulsegate.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.RawHttpConnection;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Real nginx with {@code examples/nginx-gate.conf}. The sites are in this package's {@code nginx.conf}. */
@Slow
class NginxTest extends GatewayContract {
    private static final String HSTS = "Strict-Transport-Security";

    @Override
    void startGateway() throws IOException {
        Path nginx = InstalledPrograms.orSkip("nginx");
        String tokenless = site.example("nginx-gate.conf");
        String gate = tokenless.replace("Pulsegate-Token \"\"", "Pulsegate-Token " + Site.TOKEN);
        site.write("nginx-gate.conf", gate);
        site.write("nginx-gate-headers.conf", site.example("nginx-gate-headers.conf"));
        site.write("tokenless.conf", tokenless);
        site.write("down.conf", withoutPulsegate(gate));
        site.write("down-open.conf", withoutPulsegate(gate).replace("return 500; # Write 204", "return 204; #"));
        site.write("login-gate.conf", secondGate(gate));
        site.write("html/index/index.html", "the index");
        site.write("html/oops.html", "our own page");
        site.write("users", "ada:{PLAIN}secret\n");
        try (InputStream sites = NginxTest.class.getResourceAsStream("nginx.conf")) {
            site.write(
                    "nginx.conf",
                    site.withPorts(new String(sites.readAllBytes(), StandardCharsets.UTF_8))
                            .replace(":8080", ":" + port)
                            .replace(":8081", ":" + portWithoutPulsegate));
        }
        site.start(new ProcessBuilder(nginx.toString(), "-p", site.folder.toString(), "-c", "nginx.conf"), port);
    }

    /** A copy of the gate's location for another throttle, as the docs describe it. */
    private static String secondGate(String gate) {
        return gate.substring(gate.indexOf("location = /_pulsegate {"), gate.indexOf("location @pulsegate_down"))
                .replace("/_pulsegate", "/_pulsegate_login")
                .replace("/api/", "/login/");
    }

    @Override
    int statusWithoutPulsegate() {
        return 500;
    }

    private Reply visit(String server, String path) throws IOException {
        return get(path, "Host: " + server);
    }

    @ParameterizedTest
    @CsvSource({
        "/try/missing,   GET /app/index.php with 0 bytes",
        "/named/missing, GET /named/missing with 0 bytes",
        "/index/,        the index",
        "/error/missing, GET /app/index.php with 0 bytes",
        "/rewrite/old,   GET /app/new with 0 bytes"
    })
    void aVisitIsChargedOnceHoweverItIsRedirected(String path, String body) throws IOException {
        assertThat(visit("plain", path).body()).isEqualTo(body);
        assertThat(visit("plain", path).body()).isEqualTo(body);
        assertThrottled(visit("plain", path));
    }

    @Test
    void eachRequestOfAConnectionIsCharged() throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(port)) {
            for (int status : new int[] {200, 200, 429}) {
                assertThat(connection
                                .request("GET /try/x", "Host: plain")
                                .reply()
                                .status())
                        .isEqualTo(status);
            }
        }
    }

    @Test
    void theRateLimitHeadersSurviveARedirect() throws IOException {
        assertThat(get("/try/missing").header("X-RateLimit-Remaining")).isEqualTo("1");
    }

    @Test
    void aRedirectToASecondThrottleIsChargedToBoth() throws IOException {
        site.node.throttle("login").define(ThrottlePolicy.of("1/h"));

        assertThat(get("/try-login").header("X-RateLimit-Limit")).isEqualTo("1");
        assertThat(get("/try-login").header("RateLimit")).startsWith("\"login\";r=0");
        assertThat(site.served).hasValue(1);
        assertThat(site.throttle().look(Check.of(VISITOR)).allowed()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(ints = {401, 403})
    void theApplicationsOwnRefusalIsNotIntercepted(int status) throws IOException {
        Reply reply = visit("plain", "/intercept/" + status);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(reply.body()).isEqualTo("GET /intercept/" + status + " with 0 bytes");
        assertThat(reply.header("X-Application")).isEqualTo("shop");
        assertThat(reply.header("WWW-Authenticate")).isEqualTo(status == 401 ? "Bearer realm=\"shop\"" : "");
    }

    @Test
    void anInterceptedServerErrorIsNotTakenForARefusal() throws IOException {
        assertThat(visit("plain", "/intercept/500").status()).isEqualTo(500);
    }

    @Test
    void basicAuthenticationStillAsksForAPassword() throws IOException {
        Reply stranger = visit("plain", "/basic");
        Reply ada = get("/basic", "Host: plain", "Authorization: Basic YWRhOnNlY3JldA==");

        assertThat(stranger.status()).isEqualTo(401);
        assertThat(stranger.header("WWW-Authenticate")).isEqualTo("Basic realm=\"staff\"");
        assertThat(ada.status()).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource({
        "plain,   /app/page.html,   application/problem+json",
        "plain,   /intercept/x,     application/problem+json",
        "plain,   /error/page.html, application/problem+json",
        "plain,   /own-500/x.json,  text/html",
        "plain,   /unthrottled/x,   application/problem+json",
        "whole,   /public/x,        application/problem+json",
        "own-500, /x.json,          text/html"
    })
    void aRefusalHasItsStatusAndTheContentTypeOfItsBody(String server, String path, String type) throws IOException {
        useUpTheLimit();
        Reply throttled = visit(server, path);
        site.throttle().ban(VISITOR, Duration.ofHours(5));
        Reply banned = visit(server, path);

        assertThrottled(throttled);
        assertThat(throttled.header("Content-Type")).isEqualTo(type);
        assertThat(throttled.body())
                .startsWith(type.equals("text/html") ? "<html>" : "{")
                .contains("429");
        assertThat(banned.status()).isEqualTo(403);
        assertThat(banned.header("Content-Type")).isEqualTo(type);
        assertThat(Long.parseLong(banned.header("Retry-After"))).isBetween(17_000L, 18_000L);
        assertThat(site.served).hasValue(0);
    }

    @Test
    void theSitesOwnErrorPagesAreStillShown() throws IOException {
        assertThat(visit("plain", "/own-500/500").body()).isEqualTo("our own page");
        assertThat(visit("own-500", "/500").body()).isEqualTo("our own page");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/own-404/x", "/fallback/x"})
    void aLocationWhoseErrorPagesHideTheGatesStillLetsNoThrottledVisitorIn(String path) throws IOException {
        useUpTheLimit();

        assertThat(visit("plain", path).status()).isEqualTo(500);
        assertThat(site.served).hasValue(0);
    }

    @Test
    void theHeadersOfTheHttpBlockAreStillSent() throws IOException {
        Reply allowed = visit("plain", "/app/");
        site.throttle().check(VISITOR);
        Reply throttled = visit("plain", "/app/");

        assertThat(allowed.header(HSTS)).isEqualTo("max-age=600");
        assertThrottled(throttled);
        assertThat(throttled.header(HSTS)).isEqualTo("max-age=600");
    }

    @ParameterizedTest
    @ValueSource(strings = {"Content-Length: 5000000", "Transfer-Encoding: chunked"})
    void aThrottledUploadIsRefusedBeforeItIsSent(String framing) throws IOException {
        useUpTheLimit();

        assertThrottled(RawHttpConnection.call(port, "POST /upload", framing));
    }

    @Test
    void otherLocationsKeepTheirSizeLimit() throws IOException {
        assertThat(RawHttpConnection.call(port, "POST /form", "Content-Length: " + UPLOAD_BYTES)
                        .status())
                .isEqualTo(413);
    }

    @Test
    void aRewriteOfTheWholeServerDoesNotLeadAroundTheGate() throws IOException {
        assertThat(visit("rewritten", "/x").body()).isEqualTo("GET /app/x with 0 bytes");
        visit("rewritten", "/x");

        assertThrottled(visit("rewritten", "/x"));
        assertThat(site.served).hasValue(2);
    }

    @Test
    void aWrongTokenDoesNotAskTheVisitorToLogIn() throws IOException {
        Reply reply = visit("tokenless", "/");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(reply.header("WWW-Authenticate")).isEmpty();
    }

    @Test
    void oneEditLetsVisitorsInWhilePulsegateIsDown() throws IOException {
        assertThat(visit("down-open", "/").body()).isEqualTo("GET / with 0 bytes");
    }

    @Test
    void anAllowedVisitLogsNoWarning() throws IOException {
        Path log = site.folder.resolve("error.log");
        String before = Files.readString(log);

        assertThat(visit("plain", "/try/missing").status()).isEqualTo(200);
        assertThat(visit("plain", "/oops.html").status()).isEqualTo(200);
        assertThat(log).hasContent(before);
    }

    @Test
    void theGatesLocationsCannotBeCalledFromOutside() throws IOException {
        assertThat(visit("plain", "/_pulsegate").status()).isEqualTo(404);
        assertThat(visit("plain", "/_pulsegate_refused").status()).isEqualTo(404);
    }
}
