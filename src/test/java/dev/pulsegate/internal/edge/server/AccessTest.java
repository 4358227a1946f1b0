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

    private static final Set<String> OF_ANYONE = Set.of("GET /health", "GET /ready", "GET /", "GET /dashboard/x");
    private static final Set<String> OF_CLIENTS = Set.of(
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
            "GET /v1/throttles/x/keys/x");
    private static final Set<String> OF_RELAYED_CLIENTS = Set.of(
            "GET /v1/throttles/x/gate",
            "HEAD /proxy/x/x",
            "GET /proxy/x/x",
            "POST /proxy/x/x",
            "PUT /proxy/x/x",
            "PATCH /proxy/x/x",
            "DELETE /proxy/x/x",
            "OPTIONS /proxy/x/x");
    private static final Set<String> OF_THE_ADMIN = Set.of(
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

    private static int guarded;
    private static int local;

    @BeforeAll
    static void start(@TempDir Path data) {
        servers = new TestServers(data);
        guarded = withTokens(Map.of(TokenAccessControl.ADMIN, ADMIN + "\n", TokenAccessControl.CLIENT, CLIENT));
        local = servers.start(HttpOptions.LOCAL);
        new ApiClient(local).send("PUT", "/v1/throttles/login", "{'limits': ['1000/min']}");
    }

    private static int withTokens(Map<String, String> environment) {
        return servers.start(HttpOptions.LOCAL.withDoorkeeper(
                TokenAccessControl.from(environment).orElseThrow()));
    }

    static Stream<String> routes() {
        return servers.routes().stream()
                .map(route -> route.method().value() + " " + route.path().replaceAll("\\{.*?}", "x"));
    }

    /** 401 or 403, or 0 if the request reached its route. */
    private static int refusal(int port, String request, String... headers) throws IOException {
        try (RawHttpConnection wire = RawHttpConnection.to(port)) {
            int status = Integer.parseInt(
                    wire.request(request, headers).readHead().get(0).split(" ")[1]);
            assertThat(status).isNotIn(405, 500);
            return status == 401 || status == 403 ? status : 0;
        }
    }

    @ParameterizedTest
    @MethodSource("routes")
    void everyRouteTakesOnlyTheTokensThatItShould(String route) throws IOException {
        assertThat(List.of(OF_ANYONE, OF_CLIENTS, OF_RELAYED_CLIENTS, OF_THE_ADMIN))
                .as("say in this test who may call %s", route)
                .filteredOn(set -> set.contains(route))
                .hasSize(1);
        boolean relayed = OF_RELAYED_CLIENTS.contains(route);
        String right = relayed ? "Pulsegate-Token: " : "Authorization: Bearer ";
        String wrong = relayed ? "Authorization: Bearer " : "Pulsegate-Token: ";
        int ofStrangers = OF_ANYONE.contains(route) ? 0 : 401;

        assertThat(refusal(guarded, route)).isEqualTo(ofStrangers);
        assertThat(refusal(guarded, route, right + "admin-secre")).isEqualTo(ofStrangers);
        assertThat(refusal(guarded, route, right + ADMIN + "t")).isEqualTo(ofStrangers);
        assertThat(refusal(guarded, route, wrong + ADMIN)).isEqualTo(ofStrangers);
        assertThat(refusal(guarded, route, right + CLIENT)).isEqualTo(OF_THE_ADMIN.contains(route) ? 403 : 0);
        assertThat(refusal(guarded, route, right + ADMIN)).isZero();
    }

    @ParameterizedTest
    @MethodSource("routes")
    void withoutTokensNoRouteWithAnEffectTakesAPageOfAnotherOrigin(String route) throws IOException {
        int ofPages = route.startsWith("GET") && !OF_RELAYED_CLIENTS.contains(route) ? 0 : 403;

        assertThat(refusal(local, route)).isZero();
        assertThat(refusal(local, route, "Origin: http://localhost:" + local)).isZero();
        assertThat(refusal(local, route, "Sec-Fetch-Site: same-origin")).isZero();
        assertThat(refusal(local, route, "Origin: https://other.example")).isEqualTo(ofPages);
        assertThat(refusal(local, route, "Origin: http://localhost:1")).isEqualTo(ofPages);
        assertThat(refusal(local, route, "Origin: null")).isEqualTo(ofPages);
        assertThat(refusal(local, route, "Sec-Fetch-Site: same-site")).isEqualTo(ofPages);
        assertThat(refusal(
                        local,
                        route,
                        "Host: rebound.example:" + local,
                        "Sec-Fetch-Site: same-origin",
                        "X-Forwarded-For: 127.0.0.1"))
                .isEqualTo(OF_ANYONE.contains(route) ? 0 : 403);
    }

    @Test
    void aRouteThatNobodyHasListedIsTheAdmins() {
        assertThat(AccessLevel.to(Route.of(HttpMethods.GET, "/v1/new/{name}", call -> null)))
                .isEqualTo(AccessLevel.ADMIN);
    }

    @Test
    void oneTokenAloneLeavesNoRouteOpen() throws IOException {
        int adminOnly = withTokens(Map.of(TokenAccessControl.ADMIN, ADMIN, TokenAccessControl.CLIENT, ""));
        int clientOnly = withTokens(Map.of(TokenAccessControl.CLIENT, CLIENT));

        assertThat(refusal(adminOnly, "GET /v1/resources", "Authorization: Bearer "))
                .isEqualTo(401);
        assertThat(refusal(adminOnly, "GET /v1/resources", "authorization: bearer " + ADMIN))
                .isZero();
        assertThat(refusal(clientOnly, "DELETE /v1/resources/x")).isEqualTo(401);
        assertThat(RawHttpConnection.call(clientOnly, "DELETE /v1/resources/x", "Authorization: Bearer " + CLIENT)
                        .at("detail"))
                .contains("started without PULSEGATE_ADMIN_TOKEN");
    }

    @Test
    void aStrangerLearnsNothingOfPathsAndIsAnsweredBeforeItsBody() throws IOException {
        assertThat(refusal(guarded, "GET /v2")).isEqualTo(401);
        assertThat(refusal(guarded, "HEAD /v1/resources")).isEqualTo(401);
        assertThat(refusal(guarded, "PUT /v1/resources/x", "Content-Length: 8000000"))
                .isEqualTo(401);
        assertThat(refusal(guarded, "PUT /v1/resources/x", "Transfer-Encoding: chunked"))
                .isEqualTo(401);
        assertThat(refusal(guarded, "PUT /v1/resources/x", "Content-Length: 9", "Expect: 100-continue"))
                .isEqualTo(401);
    }

    @Test
    void aClientThatSendsItsBodyFirstStillHearsWhyItWasRefused() {
        for (int i = 0; i < 20; i++) {
            assertThat(new ApiClient(guarded)
                            .send("PUT", "x", " ".repeat(50_000))
                            .at("detail"))
                    .contains("a token is needed");
        }
    }

    @Test
    void atTheGateAMissingTokenDoesNotLookLikeALimit() throws IOException {
        Reply reply = RawHttpConnection.call(guarded, GATE + "?nginx=true", "Pulsegate-Token: guess");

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
                local,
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
                HttpOptions.LOCAL.withDoorkeeper(new SameOriginAccessControl(true, List.of("Limits.example"))));

        assertThat(refusal(local, "GET /v1/resources", "Host: " + host + ":8710"))
                .isEqualTo(onLoopback);
        assertThat(refusal(exposed, "GET /v1/resources", "Host: " + host + ":8710"))
                .isEqualTo(whenExposed);
    }
}
