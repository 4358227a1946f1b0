package dev.pulsegate.web;

import static dev.pulsegate.web.GuardedServers.guardOf;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.web.GuardedServers.WebServer;
import java.io.ByteArrayInputStream;
import java.lang.reflect.Proxy;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a guard does with costs, bodies and other guards, in each server. */
@Timeout(120)
@Slow
class GuardTest {
    private static final String JSON = "application/json";
    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String ADDRESS = "127.0.0.1";
    private static final String ADA = "account:ada|" + ADDRESS;
    private static final KeyRule LOGIN = KeyRule.account("username").and(KeyRule.address());
    private static GuardedServers servers;

    private final Throttle throttle = servers.throttle(ThrottlePolicy.of("100/h"));
    private final Guard guard = guardOf(throttle);

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        servers = new GuardedServers(folder);
    }

    @AfterAll
    static void stop() throws Exception {
        servers.close();
    }

    private long spent(String key) {
        return 100 - throttle.look(Check.of(key)).remaining();
    }

    private static Reply post(String path, String contentType, String body) {
        return postInChunks(path, contentType, body.replace('\'', '"').getBytes(UTF_8));
    }

    private static Reply postInChunks(String path, String contentType, byte[] body) {
        return servers.send(
                        path,
                        BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body)),
                        "Content-Type",
                        contentType)
                .join();
    }

    private static String shown(Reply reply) {
        return reply.status() + ": " + reply.header("X-RateLimit-Remaining") + "/" + reply.header("X-RateLimit-Limit");
    }

    private static long reportedCost(FinishedVisit done) {
        return done.attribute("cost", Long.class).orElse(done.estimate());
    }

    /** The real throttle, with something done to each refund on its way. */
    private Throttle withRefundsAfter(UnaryOperator<CompletionStage<Check>> interference) {
        return (Throttle) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Throttle.class},
                (proxy, method, arguments) -> method.getName().equals("refundAsync")
                        ? interference
                                .apply(CompletableFuture.completedFuture((Check) arguments[0]))
                                .thenCompose(throttle::refundAsync)
                        : method.invoke(throttle, arguments));
    }

    @ParameterizedTest
    @EnumSource
    void ofTwoGuardsTheHeadersShowTheOneWithTheLeastLeftOrTheOneThatRefused(WebServer server) {
        for (boolean reversed : List.of(false, true)) {
            Guard calls = guardOf(servers.throttle(ThrottlePolicy.of("3/h")));
            Guard pages = guardOf(servers.throttle(ThrottlePolicy.of("15/h"))).withCost(visit -> 10);
            servers.use(server, reversed ? pages : calls, reversed ? calls : pages);

            Reply allowed = servers.call("/");
            assertThat(shown(allowed)).isEqualTo("200: 2/3");
            assertThat(allowed.headers().allValues("X-RateLimit-Remaining")).hasSize(1);
            assertThat(allowed.headers().allValues("RateLimit")).hasSize(2);
            assertThat(shown(servers.call("/"))).isEqualTo("429: 5/15");
        }
    }

    @ParameterizedTest
    @EnumSource
    void aGuardWithoutALimitShowsTheOthersUnlessItRefuses(WebServer server) {
        Throttle unlimited = servers.throttle(ThrottlePolicy.of("1/h").withAllow(List.of(ADDRESS)));
        servers.use(server, guard, guardOf(unlimited));
        assertThat(shown(servers.call("/"))).isEqualTo("200: 99/100");

        unlimited.delete();
        Reply refused = servers.call("/");
        assertThat(shown(refused)).isEqualTo("500: /");
        assertThat(refused.headers().allValues("RateLimit")).hasSize(1);
    }

    @ParameterizedTest
    @EnumSource
    void aFreeRequestIsNotCheckedAtAll(WebServer server) {
        servers.use(server, guard.withCost(visit -> visit.path().equals("/free") ? 0 : 1));
        assertThat(shown(servers.call("/free"))).isEqualTo("200: /");
        assertThat(spent(ADDRESS)).isZero();

        throttle.ban(ADDRESS, Duration.ofHours(1));
        assertThat(servers.call("/free").status()).isEqualTo(200);
        assertThat(servers.call("/").status()).isEqualTo(403);
        assertThat(guard.undecided()).isZero();
    }

    @ParameterizedTest
    @EnumSource
    void aFaultyFunctionLetsNobodyThrough(WebServer server) {
        List<Guard> faulty = List.of(
                guard.withCost(visit -> -1),
                guard.withCost(visit -> Long.parseLong("secret")),
                guard.withKey(visit -> null),
                guard.withKey(visit -> ""),
                guard.withKey(visit -> visit.user().orElseThrow()),
                guard.withKey(KeyRule.route().and(visit -> null)),
                guard.withKey(((KeyRule) visit -> null).and(KeyRule.route())),
                guard.withTier(visit -> null),
                guard.withTier(visit -> Optional.of("not a name")),
                guard.withTier(visit -> Optional.of(visit.user().orElseThrow())));
        for (Guard each : faulty) {
            servers.use(server, each);
            Reply reply = servers.call("/");
            assertThat(reply.status()).isEqualTo(500);
            assertThat(reply.at("detail")).isEqualTo("the rate limit is not set up for this request");
        }
        assertThat(guard.undecided()).isEqualTo(faulty.size());

        servers.use(server, guard.withCost(visit -> Long.MAX_VALUE));
        assertThat(servers.call("/").status()).isEqualTo(422);
        throttle.ban(ADDRESS, Duration.ofHours(1));
        servers.use(server, guard.withRefusalBody("text/plain", verdict -> null));
        assertThat(servers.call("/").at("title")).isEqualTo("Forbidden");
    }

    @Test
    void theIpv6PrefixSaysWhichAddressesShareACount() {
        servers.use(
                WebServer.JETTY,
                guard.withIpv6Prefix(48).withTrustedProxies(Guard.ProxyHeader.X_FORWARDED_FOR, ADDRESS));
        Stream.of("2001:db8:1:1::1", "2001:db8:1:2::1", "2001:db8:2::1")
                .forEach(address -> servers.call("/", "X-Forwarded-For", address));

        assertThat(spent("2001:db8:1::/48")).isEqualTo(2);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> guard.withIpv6Prefix(129))
                .withMessageContaining("from 1 to 128");
    }

    @ParameterizedTest
    @EnumSource
    void theApplicationStillReadsTheWholeBodyAfterTwoGuardsHave(WebServer server) {
        Guard second = guardOf(servers.throttle(ThrottlePolicy.of("100/h"))).withKey(KeyRule.account("username"));
        String body = "{\"note\": \"" + "ü".repeat(30_000) + "\", \"username\": \"Ada\"}";
        List<String> paths = List.of("/stream", "/reader", "/listener", "/slow-listener");

        for (Guard[] guards : new Guard[][] {{guard.withKey(LOGIN)}, {guard.withKey(LOGIN), second}}) {
            servers.use(server, guards);
            for (String path : paths) {
                assertThat(post(path, JSON + "; charset=UTF-8", body).body())
                        .as(path)
                        .isEqualTo(body);
            }
        }
        assertThat(spent(ADA)).isEqualTo(2 * paths.size());
    }

    @ParameterizedTest
    @EnumSource
    void aBodyThatIsTooLongForTheGuardStillReachesTheApplication(WebServer server) {
        servers.use(server, guard.withKey(LOGIN));
        for (int length : List.of(BodyFields.MAX_BYTES + 1, 5 * BodyFields.MAX_BYTES)) {
            String body = "x".repeat(length - 3) + "end";
            for (String path : List.of("/stream", "/reader", "/listener", "/slow-listener")) {
                assertThat(post(path, JSON, body).body())
                        .as(path)
                        .hasSize(length)
                        .endsWith("end");
                assertThat(postInChunks(path, JSON, body.getBytes(StandardCharsets.UTF_8))
                                .body())
                        .as(path)
                        .hasSize(length);
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void aBodyIsLeftAloneUnlessARuleAsksForIt(WebServer server) {
        servers.use(server, guard);
        String body = "x".repeat(BodyFields.MAX_BYTES + 1);

        assertThat(post("/", "text/plain", body).body()).isEqualTo(body);
    }

    @ParameterizedTest
    @EnumSource
    void aLoginCountsUnderItsAccountOrElseItsAddress(WebServer server) {
        servers.use(server, guard.withKey(LOGIN));
        String ada = "{'username': 'ada'}";
        String padded = " ".repeat(BodyFields.MAX_BYTES) + ada;

        assertThat(List.of(
                        post("/", JSON, ada),
                        post("/", "text/plain", ada),
                        post("/?username=ada", JSON, ada),
                        post("/", JSON, padded.substring(ada.length())),
                        post("/", FORM, "password=x&username=%41da+"),
                        servers.call("/?username=ada")))
                .extracting(Reply::status)
                .containsOnly(200);
        assertThat(List.of(
                        post("/?username=bob", JSON, ada),
                        post("/?username=bob", FORM, "username=ada"),
                        post("/", FORM, "username=bob&username=ada"),
                        post("/", JSON, "{'username': 'bob', 'username': 'ada'}"),
                        post("/?username=bob", "application/xml", "<username>ada</username>"),
                        postInChunks("/", "text/plain; charset=UTF-16LE", ada.getBytes(UTF_16LE)),
                        post("/", JSON, padded),
                        servers.send("/", BodyPublishers.ofString(padded)).join()))
                .extracting(Reply::status)
                .containsOnly(200);
        assertThat(spent(ADA)).isEqualTo(6);
        assertThat(spent(ADDRESS + "|" + ADDRESS)).isEqualTo(8);
        assertThat(throttle.state().keys()).isEqualTo(2);
    }

    @ParameterizedTest
    @EnumSource
    void parallelGuessesAreCountedBeforeAnyIsAnswered(WebServer server) {
        Throttle login = servers.throttle(ThrottlePolicy.of("5/h"));
        servers.use(server, guardOf(login).withFinalCost(done -> done.status() == 200 ? 0 : 1));
        CompletableFuture<Void> passwordCheck = servers.holdRequests();
        List<CompletableFuture<Reply>> guesses = Stream.generate(
                        () -> servers.send("/", BodyPublishers.noBody(), "X-Status", "401"))
                .limit(40)
                .toList();
        try {
            await().until(() ->
                    guesses.stream().filter(CompletableFuture::isDone).count() == 35);
        } finally {
            passwordCheck.complete(null);
        }

        assertThat(guesses).filteredOn(guess -> guess.join().status() == 401).hasSize(5);
        assertThat(servers.call("/").status()).isEqualTo(429);
    }

    @ParameterizedTest
    @EnumSource
    void aSlowRefundIsMadeBeforeTheCallerHasItsAnswerHoweverTheResponseEnds(WebServer server) {
        Throttle distant = withRefundsAfter(refund ->
                refund.thenApplyAsync(check -> check, CompletableFuture.delayedExecutor(50, TimeUnit.MILLISECONDS)));
        servers.use(
                server,
                guardOf(distant)
                        .withKey(KeyRule.route())
                        .withCost(visit -> 10)
                        .withFinalCost(done ->
                                done.responseHeader("Location").equals(Optional.of("/home")) && done.status() == 302
                                        ? 3
                                        : reportedCost(done)));

        for (String path :
                List.of("/", "/redirect", "/error", "/close", "/sized", "/sized-afterwards", "/async", "/dispatch")) {
            servers.call(path, "X-Cost", path.equals("/redirect") ? "9" : "3");
            assertThat(spent("POST:" + path)).as(path).isEqualTo(3);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aFinalCostCountsEvenPastTheLimit(WebServer server) {
        servers.use(server, guard.withFinalCost(GuardTest::reportedCost));

        assertThat(servers.call("/", "X-Cost", "150").status()).isEqualTo(200);
        assertThat(servers.call("/").status()).isEqualTo(429);
    }

    @ParameterizedTest
    @EnumSource(names = {"JETTY", "TOMCAT"})
    void aCostThatIsReportedAfterTheResponseOrBeforeAnExceptionIsCharged(WebServer server) {
        servers.use(server, guard.withFinalCost(GuardTest::reportedCost));
        servers.call("/throw", "X-Cost", "20");
        servers.call("/late", "X-Cost", "30");

        await().until(() -> spent(ADDRESS) == 50);
    }

    @ParameterizedTest
    @EnumSource
    void anApplicationThatFailsGivesNothingBack(WebServer server) {
        servers.use(server, guard.withCost(visit -> 10).withFinalCost(done -> 0));
        assertThat(servers.call("/throw").status()).isEqualTo(500);

        assertThat(spent(ADDRESS)).isEqualTo(10);
    }

    @ParameterizedTest
    @EnumSource(names = {"JETTY", "TOMCAT"})
    void anAsyncRequestThatTimesOutIsSettledAsAFailure(WebServer server) {
        servers.use(server, guard.withFinalCost(done -> done.status() == 500 ? 7 : 0));
        servers.call("/timeout");

        await().until(() -> spent(ADDRESS) == 7);
    }

    @ParameterizedTest
    @EnumSource
    void aSettlementThatFailsLeavesTheResponseAndTheEstimate(WebServer server) {
        Throttle failing = withRefundsAfter(refund -> CompletableFuture.failedFuture(new IllegalStateException()));
        for (Guard each : List.of(
                guardOf(failing).withFinalCost(done -> 0),
                guard.withFinalCost(done -> -1),
                guard.withFinalCost(done -> done.attribute("none", Long.class).orElseThrow()))) {
            servers.use(server, each);
            assertThat(post("/", "text/plain", "hello").body()).isEqualTo("hello");
        }

        assertThat(spent(ADDRESS)).isEqualTo(3);
    }

    @Test
    void aRefundThatGetsNoAnswerHoldsTheResponseOnlyUntilTheDeadline() {
        Settlement settlement = new Settlement(
                withRefundsAfter(refund -> new CompletableFuture<>()),
                Check.of(ADDRESS),
                done -> 0,
                Duration.ofMillis(10),
                new FailureCounter(throttle.name()));

        assertThat(settlement.settle(null, false)).succeedsWithin(Duration.ofSeconds(30));
    }

    @Test
    void aRequestThatOnlyShadowModeLetsThroughGetsNoRefund() {
        throttle.define(ThrottlePolicy.of("100/h").withShadow(true));
        throttle.check(Check.of(ADDRESS).withCost(100));
        servers.use(WebServer.JETTY, guard.withFinalCost(done -> 0));

        assertThat(servers.call("/").status()).isEqualTo(200);
        assertThat(spent(ADDRESS)).isEqualTo(100);
    }
}
