package dev.pulsegate.internal.edge.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.pekko.http.javadsl.model.HttpMethods;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Who may call what, with tokens and without. */
@Timeout(120)
class AccessTest {
    private static final String ADMIN = "admin-secret";
    private static final String CLIENT = "client-secret";
    private static final String GATE = "GET /v1/throttles/login/gate";

    private static final Set<String> PUBLIC_ROUTES = Set.of("GET /health", "GET /ready", "GET /", "GET /dashboard/x");
    private static final Set<String> CLIENT_ROUTES = Set.of(
            "GET /metrics",
            "GET /openapi.json",
            "GET /v1/changes",
            "GET /v1/cluster",
            "GET /v1/resources",
            "GET /v1/resources/x",
            "POST /v1/resources/x/permits",
            "DELETE /v1/resources/x/permits/x",
            "POST /v1/resources/x/permits/x/report",
            "POST /v1/resources/x/permits/x/renew",
            "POST /v1/resources/x/report",
            "GET /v1/throttles",
            "GET /v1/throttles/x",
            "POST /v1/throttles/x/check",
            "POST /v1/throttles/x/checks",
            "POST /v1/throttles/x/charge",
            "GET /v1/throttles/x/bans",
            "GET /v1/throttles/x/keys/x");
    private static final Set<String> RELAYED_ROUTES = Set.of(
            "GET /v1/throttles/x/gate",
            "HEAD /proxy/x/x",
            "GET /proxy/x/x",
            "POST /proxy/x/x",
            "PUT /proxy/x/x",
            "PATCH /proxy/x/x",
            "DELETE /proxy/x/x",
            "OPTIONS /proxy/x/x");
    private static final Set<String> ADMIN_ROUTES = Set.of(
            "PUT /v1/resources/x",
            "DELETE /v1/resources/x",
            "POST /v1/resources/x/sleep",
            "POST /v1/resources/x/wake",
            "POST /v1/resources/x/reset",
            "PUT /v1/throttles/x",
            "DELETE /v1/throttles/x",
            "DELETE /v1/throttles/x/keys/x",
            "PUT /v1/throttles/x/keys/x/ban",
            "DELETE /v1/throttles/x/keys/x/ban");

    @AutoClose
    private static TestServers servers;

    private static int tokenPort;
    private static int localPort;

    @BeforeAll
    static void start(@TempDir Path data) {
        servers = new TestServers(data);
        tokenPort = withTokens(Map.of(TokenAccessControl.ADMIN, ADMIN + "\n", TokenAccessControl.CLIENT, CLIENT));
        localPort = servers.start(HttpOptions.LOCAL);
        new ApiClient(localPort).send("PUT", "/v1/throttles/login", "{'limits': ['1000/min']}");
    }

    private static int withTokens(Map<String, String> environment) {
        return servers.start(HttpOptions.LOCAL.withAccessControl(
                TokenAccessControl.from(environment).orElseThrow()));
    }

    static Stream<String> routes() {
        return servers.routes().stream()
                .map(route -> route.method().value() + " " + route.path().replaceAll("\\{.*?}", "x"));
    }

    /** Returns 401 or 403, or 0 if the request reached its route. */
    private static int refusalStatus(int port, String request, String... headers) throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(port)) {
            int status = Integer.parseInt(
                    connection.request(request, headers).readHead().get(0).split(" ")[1]);
            assertThat(status).isNotIn(405, 500);
            return status == 401 || status == 403 ? status : 0;
        }
    }

    @ParameterizedTest
    @MethodSource("routes")
    void everyRouteTakesOnlyTheTokensThatItShould(String route) throws IOException {
        assertThat(List.of(PUBLIC_ROUTES, CLIENT_ROUTES, RELAYED_ROUTES, ADMIN_ROUTES))
                .as("say in this test who may call %s", route)
                .filteredOn(set -> set.contains(route))
                .hasSize(1);
        boolean relayed = RELAYED_ROUTES.contains(route);
        String right = relayed ? "Pulsegate-Token: " : "Authorization: Bearer ";
        String wrong = relayed ? "Authorization: Bearer " : "Pulsegate-Token: ";
        int withoutValidToken = PUBLIC_ROUTES.contains(route) ? 0 : 401;

        assertThat(refusalStatus(tokenPort, route)).isEqualTo(withoutValidToken);
        assertThat(refusalStatus(tokenPort, route, right + "admin-secre")).isEqualTo(withoutValidToken);
        assertThat(refusalStatus(tokenPort, route, right + ADMIN + "t")).isEqualTo(withoutValidToken);
        assertThat(refusalStatus(tokenPort, route, wrong + ADMIN)).isEqualTo(withoutValidToken);
        assertThat(refusalStatus(tokenPort, route, right + CLIENT)).isEqualTo(ADMIN_ROUTES.contains(route) ? 403 : 0);
        assertThat(refusalStatus(tokenPort, route, right + ADMIN)).isZero();
    }

    @ParameterizedTest
    @MethodSource("routes")
    void withoutTokensNoRouteWithAnEffectTakesAPageOfAnotherOrigin(String route) throws IOException {
        int crossOriginStatus = route.startsWith("GET") && !RELAYED_ROUTES.contains(route) ? 0 : 403;

        assertThat(refusalStatus(localPort, route)).isZero();
        assertThat(refusalStatus(localPort, route, "Origin: http://localhost:" + localPort))
                .isZero();
        assertThat(refusalStatus(localPort, route, "Sec-Fetch-Site: same-origin"))
                .isZero();
        assertThat(refusalStatus(localPort, route, "Origin: https://other.example"))
                .isEqualTo(crossOriginStatus);
        assertThat(refusalStatus(localPort, route, "Origin: http://localhost:1"))
                .isEqualTo(crossOriginStatus);
        assertThat(refusalStatus(localPort, route, "Origin: null")).isEqualTo(crossOriginStatus);
        assertThat(refusalStatus(localPort, route, "Sec-Fetch-Site: same-site")).isEqualTo(crossOriginStatus);
        assertThat(refusalStatus(
                        localPort,
                        route,
                        "Host: rebound.example:" + localPort,
                        "Sec-Fetch-Site: same-origin",
                        "X-Forwarded-For: 127.0.0.1"))
                .isEqualTo(PUBLIC_ROUTES.contains(route) ? 0 : 403);
    }

    @Test
    void anUnlistedRouteNeedsTheAdminToken() {
        assertThat(AccessLevel.of(Route.of(HttpMethods.GET, "/v1/new/{name}", call -> null)))
                .isEqualTo(AccessLevel.ADMIN);
    }

    @Test
    void oneTokenAloneLeavesNoRouteOpen() throws IOException {
        int adminOnly = withTokens(Map.of(TokenAccessControl.ADMIN, ADMIN, TokenAccessControl.CLIENT, ""));
        int clientOnly = withTokens(Map.of(TokenAccessControl.CLIENT, CLIENT));

        assertThat(refusalStatus(adminOnly, "GET /v1/resources", "Authorization: Bearer "))
                .isEqualTo(401);
        assertThat(refusalStatus(adminOnly, "GET /v1/resources", "authorization: bearer " + ADMIN))
                .isZero();
        assertThat(refusalStatus(clientOnly, "DELETE /v1/resources/x")).isEqualTo(401);
        assertThat(RawHttpConnection.call(clientOnly, "DELETE /v1/resources/x", "Authorization: Bearer " + CLIENT)
                        .at("detail"))
                .contains("started without PULSEGATE_ADMIN_TOKEN");
    }

    @Test
    void aCallerWithoutATokenLearnsNothingOfPathsAndIsAnsweredBeforeItsBody() throws IOException {
        assertThat(refusalStatus(tokenPort, "GET /v2")).isEqualTo(401);
        assertThat(refusalStatus(tokenPort, "HEAD /v1/resources")).isEqualTo(401);
        assertThat(refusalStatus(tokenPort, "PUT /v1/resources/x", "Content-Length: 8000000"))
                .isEqualTo(401);
        assertThat(refusalStatus(tokenPort, "PUT /v1/resources/x", "Transfer-Encoding: chunked"))
                .isEqualTo(401);
        assertThat(refusalStatus(tokenPort, "PUT /v1/resources/x", "Content-Length: 9", "Expect: 100-continue"))
                .isEqualTo(401);
    }

    @Test
    void aClientThatSendsItsBodyFirstStillReceivesTheRefusal() {
        for (int i = 0; i < 20; i++) {
            assertThat(new ApiClient(tokenPort)
                            .send("PUT", "x", " ".repeat(50_000))
                            .at("detail"))
                    .contains("a token is needed");
        }
    }

    @Test
    void atTheGateAMissingTokenDoesNotLookLikeALimit() throws IOException {
        Reply reply = RawHttpConnection.call(tokenPort, GATE + "?nginx=true", "Pulsegate-Token: guess");

        assertThat(reply.status()).isEqualTo(401);
        assertThat(reply.headers().map()).containsKey("WWW-Authenticate");
        assertThat(reply.headers().map().keySet()).noneMatch(name -> name.matches("(?i).*(retry|ratelimit).*"));
        assertThat(reply.body()).doesNotContain("guess");
    }

    @ParameterizedTest
    @CsvSource({
        "nginx,               HTTP/1.0, 127.0.0.1:1,  Accept: */*",
        "nginx with upstream, HTTP/1.1, pulsegate,    Accept: */*",
        "Traefik,             HTTP/1.1, localhost:1,  X-Forwarded-Method: POST",
        "Caddy,               HTTP/1.1, shop.example, X-Forwarded-Uri: /cart"
    })
    void aReverseProxyMayPassOnItsCallersHeadersToATokenlessGate(String proxy, String version, String host, String own)
            throws IOException {
        Reply reply = RawHttpConnection.call(
                localPort,
                GATE + " " + version,
                "Host: " + host,
                own,
                "Origin: https://other.example",
                "Sec-Fetch-Site: cross-site");

        assertThat(reply.status()).as(proxy).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource({
        "LOCALHOST, 0, 0", "app.localhost, 0, 0", "127.0.0.7, 0, 0", "[::1], 0, 0", "limits.example, 403, 0",
        "192.0.2.1, 403, 0", "0.0.0.0, 403, 0", "coordinator-1, 403, 0", "localhost.example, 403, 403",
                "127.0.0.1.example, 403, 403"
    })
    void aTokenlessNodeAnswersOnlyToNamesThatNobodyElseCanOwn(String host, int onLoopback, int whenExposed)
            throws IOException {
        int exposed = servers.start(
                HttpOptions.LOCAL.withAccessControl(new SameOriginAccessControl(true, List.of("Limits.example"))));

        assertThat(refusalStatus(localPort, "GET /v1/resources", "Host: " + host + ":8710"))
                .isEqualTo(onLoopback);
        assertThat(refusalStatus(exposed, "GET /v1/resources", "Host: " + host + ":8710"))
                .isEqualTo(whenExposed);
    }

    @Test
    void onlyAnHttp10RequestMayLeaveOutItsHost() throws IOException {
        assertThat(statusWithoutHost(localPort, "GET /ready HTTP/1.0")).isEqualTo(200);
        assertThat(statusWithoutHost(localPort, "GET /v1/resources HTTP/1.0")).isEqualTo(200);
        assertThat(statusWithoutHost(tokenPort, "GET /ready HTTP/1.0")).isEqualTo(200);
        assertThat(statusWithoutHost(tokenPort, "GET /v1/resources HTTP/1.0")).isEqualTo(401);
        assertThat(statusWithoutHost(localPort, "GET /ready HTTP/1.1")).isEqualTo(400);
    }

    @Test
    void http10DoesNotLeadAroundTheChecksOfHostAndOrigin() throws IOException {
        assertThat(refusalStatus(localPort, "GET /v1/resources HTTP/1.0", "Host: evil.example"))
                .isEqualTo(403);
        assertThat(statusWithoutHost(localPort, "GET http://evil.example/v1/resources HTTP/1.0"))
                .isIn(400, 403);
        assertThat(statusWithoutHost(localPort, "DELETE /v1/resources/x HTTP/1.0", "Origin: http://evil.example"))
                .isEqualTo(403);
    }

    private static int statusWithoutHost(int port, String requestLine, String... headers) throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(port)) {
            return connection.head(requestLine, headers).reply().status();
        }
    }
}
