package dev.pulsegate.web;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Tier;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.TestPorts;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.ServerBinding;
import org.apache.pekko.http.javadsl.server.Directives;
import org.apache.pekko.http.javadsl.settings.ServerSettings;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The filter in Jetty and the directive in Pekko HTTP, each over real sockets. */
@Timeout(120)
@Slow
class MiddlewareTest {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static Node node;

    /** A performer node that cannot reach any coordinator. */
    private static CompletableFuture<Node> isolatedNode;

    private final Throttle throttle = node.throttle("test-" + NAMES.incrementAndGet());
    private final Guard guard = Guard.of(throttle, Guard.WhenUnavailable.REFUSE).withDeadline(ofSeconds(30));
    private AutoCloseable server = () -> {};
    private int port;

    enum Host {
        JETTY,
        PEKKO
    }

    @BeforeAll
    static void start(@TempDir Path data) {
        isolatedNode = CompletableFuture.supplyAsync(
                () -> NodeFactory.performer(List.of("127.0.0.1:" + TestPorts.reserve()), ConfigFactory.empty()));
        InProcessServer inProcess = InProcessServer.start(data);
        node = inProcess.node();
    }

    @AfterAll
    static void stop() {
        node.close();
        isolatedNode.join().close();
    }

    @AfterEach
    void stopServer() throws Exception {
        server.close();
    }

    /** An application that logs in whoever gives the right password, and says what is left. */
    private String serve(Optional<Verdict> verdict, String password) {
        if ("right".equals(password)) {
            throttle.clear(verdict.orElseThrow().key());
        }
        return verdict.map(known -> known.key() + " has " + known.remaining()).orElse("unchecked");
    }

    private void startServer(Host kind, Guard given) throws Exception {
        server.close();
        if (kind == Host.PEKKO) {
            ThrottleDirective directive = ThrottleDirective.of(given);
            ServerBinding binding = Http.get(node.system())
                    .newServerAt("127.0.0.1", 0)
                    .withSettings(
                            ServerSettings.create(node.system().classicSystem()).withRemoteAddressAttribute(true))
                    .bind(Directives.parameterMap(query -> directive.throttle(
                            Optional.ofNullable(query.get("user")),
                            verdict -> Directives.complete(serve(verdict, query.get("password"))))))
                    .toCompletableFuture()
                    .join();
            port = binding.localAddress().getPort();
            server = binding::unbind;
            return;
        }
        ThrottleFilter filter = ThrottleFilter.of(given);
        ServletContextHandler context = new ServletContextHandler();
        context.addFilter(
                (Filter) (request, response, chain) -> chain.doFilter(
                        new HttpServletRequestWrapper((HttpServletRequest) request) {
                            @Override
                            public String getRemoteUser() {
                                return getParameter("user");
                            }
                        },
                        response),
                "/*",
                EnumSet.of(DispatcherType.REQUEST));
        context.addFilter(filter, "/*", EnumSet.allOf(DispatcherType.class));
        context.addServlet(
                new HttpServlet() {
                    @Override
                    protected void service(HttpServletRequest request, HttpServletResponse response)
                            throws IOException, ServletException {
                        if (request.getDispatcherType() == DispatcherType.REQUEST) {
                            request.getRequestDispatcher("/inner").forward(request, response);
                        } else {
                            response.getWriter()
                                    .print(serve(filter.verdictOn(request), request.getParameter("password")));
                        }
                    }
                },
                "/*");
        Server jetty = new Server(new InetSocketAddress("127.0.0.1", 0));
        jetty.setHandler(context);
        jetty.start();
        port = jetty.getURI().getPort();
        server = jetty::stop;
    }

    private ApiClient.Reply get(String path, String... headers) throws Exception {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
        HttpResponse<String> response = HTTP.send(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString());
        return new ApiClient.Reply(response.statusCode(), response.headers(), response.body());
    }

    @ParameterizedTest
    @EnumSource
    void usersCountByNameAndGuestsByAnAddressThatTheyCannotForge(Host kind) throws Exception {
        throttle.define(ThrottlePolicy.of("2/h"));
        startServer(kind, guard);

        assertThat(get("/?user=127.0.0.1").body()).isEqualTo("user:127.0.0.1 has 1");
        assertThat(get("/", "X-Forwarded-For", "1.1.1.1").header("X-RateLimit-Remaining"))
                .isEqualTo("1");
        assertThat(get("/", "Forwarded", "for=2.2.2.2").body()).isEqualTo("127.0.0.1 has 0");
        ApiClient.Reply refused = get("/", "X-Forwarded-For", "3.3.3.3");
        assertThat(refused.status()).isEqualTo(429);
        assertThat(refused.header("Content-Type")).startsWith("application/problem+json");
        assertThat(refused.at("detail")).endsWith(refused.header("Retry-After") + " s");
    }

    @ParameterizedTest
    @EnumSource
    void behindATrustedProxyAnyMixMakesTheKeyAndTheBodyCanBeReplaced(Host kind) throws Exception {
        throttle.define(
                ThrottlePolicy.of("1/h").withTier("paid", Tier.of("9/h")).withDeny(List.of("2001:db8::bad")));
        startServer(
                kind,
                guard.withKey(KeyRule.header("X-Key").and(KeyRule.route()))
                        .withTier(visit -> visit.header("X-Key").map(key -> "paid"))
                        .withCost(visit -> visit.path().equals("/large") ? 4 : 1)
                        .withTrustedProxies(Guard.ProxyHeader.X_FORWARDED_FOR, "127.0.0.0/8")
                        .withRefusalBody("text/plain; charset=UTF-8", verdict -> "später"));

        assertThat(get("/large/", "X-Key", "k").body()).isEqualTo("header:k|GET:/large has 5");
        assertThat(get("/", "X-Key", "k".repeat(900)).status()).isEqualTo(200);
        assertThat(get("/a", "X-Forwarded-For", "6.6.6.6, 2001:db8::1").body()).isEqualTo("2001:db8::/64|GET:/a has 0");
        assertThat(get("/%61", "X-Forwarded-For", "2001:db8::2").body()).isEqualTo("später");
        assertThat(get("/b", "X-Forwarded-For", "2001:db8::bad").status()).isEqualTo(403);
        assertThat(get("/large").status()).isEqualTo(422);
    }

    @Test
    void aLoginCountsAttemptsPerAccountAndAddressUntilOneSucceeds() throws Exception {
        throttle.define(ThrottlePolicy.of("3/h"));
        startServer(Host.JETTY, guard.withKey(KeyRule.account("name").and(KeyRule.address())));
        List<Integer> statuses = new ArrayList<>();
        for (String query :
                List.of("ada", "ada", "ada&password=right", "Ada", "ADA+", "ada", "ada&password=right", "bob")) {
            statuses.add(get("/login?name=" + query).status());
        }

        assertThat(statuses).containsExactly(200, 200, 200, 200, 200, 200, 429, 200);
    }

    @ParameterizedTest
    @EnumSource
    void whenNoVerdictComesTheCallersChoiceHoldsButNotForAMissingThrottle(Host kind) throws Exception {
        startServer(kind, Guard.of(throttle, Guard.WhenUnavailable.ALLOW).withDeadline(ofSeconds(30)));
        assertThat(get("/").status()).isEqualTo(500);

        Guard open = Guard.of(isolatedNode.join().throttle("any"), Guard.WhenUnavailable.ALLOW)
                .withDeadline(ofMillis(50));
        startServer(kind, open);
        assertThat(get("/").body()).isEqualTo("unchecked");
        assertThat(open.undecided()).isEqualTo(1);

        startServer(
                kind,
                Guard.of(isolatedNode.join().throttle("any"), Guard.WhenUnavailable.REFUSE)
                        .withDeadline(ofMillis(50)));
        assertThat(get("/"))
                .extracting(ApiClient.Reply::status, reply -> reply.header("Retry-After"))
                .containsExactly(503, "1");
    }
}
