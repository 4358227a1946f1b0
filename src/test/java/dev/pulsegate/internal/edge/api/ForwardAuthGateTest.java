package dev.pulsegate.internal.edge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Check;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.internal.edge.server.HttpServer;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Base64;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ForwardAuthGateTest {
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static InProcessServer server;

    private final String name = "gate-" + NAMES.incrementAndGet();

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data, "pulsegate.ipv6-prefix = 56");
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    @BeforeEach
    void define() {
        server.api().define("/v1/throttles/" + name, """
                {'limits': ['1/h'],
                 'allow': ['10.0.0.0/8', 'header:192.0.2.9'],
                 'deny': ['203.0.113.0/24', '2001:db8:bad::1']}""");
    }

    private Reply ask(String query, String... headers) throws IOException {
        return RawHttpConnection.call(server.api().port(), "GET /v1/throttles/" + name + "/gate?" + query, headers);
    }

    private boolean isSpent(String key) {
        return !server.node().throttle(name).look(Check.of(key)).allowed();
    }

    @ParameterizedTest
    @CsvSource({
        "CF-Connecting-IP, 203.0.113.7,        192.0.2.1,   403, 403",
        "x-real-ip,        203.0.113.7:4711,   192.0.2.1,   403, 403",
        "CF-Connecting-IP, ::ffff:203.0.113.7, 192.0.2.1,   403, 403",
        "CF-Connecting-IP, 2001:db8:bad::1,    192.0.2.1,   403, 403",
        "CF-Connecting-IP, 2001:db8:bad::2,    192.0.2.1,   200, 429",
        "CF-Connecting-IP, 10.0.0.1,           192.0.2.1,   200, 200",
        "CF-Connecting-IP, 203.0.113.7,        unknown,     403, 403",
        // An allowed proxy does not exempt the callers behind it.
        "CF-Connecting-IP, 203.0.113.7,        10.0.0.1,    403, 403",
        "CF-Connecting-IP, 192.0.2.1,          10.0.0.1,    200, 429",
        // No header lifts a deny entry on the address that the proxy saw.
        "CF-Connecting-IP, 10.0.0.1,           203.0.113.7, 403, 403",
        "CF-Connecting-IP, 192.0.2.9,          203.0.113.7, 403, 403",
        "CF-Connecting-IP, nonsense,           203.0.113.7, 403, 403",
        "X-Api-Key,        10.0.0.1,           203.0.113.7, 403, 403",
        // Other headers hold no address, whatever their values look like.
        "X-Api-Key,        10.0.0.1,           192.0.2.1,   200, 429",
        "X-Membership,     10.0.0.1,           192.0.2.1,   200, 429",
        "X-Api-Key,        203.0.113.7,        192.0.2.1,   200, 429"
    })
    void theListsMatchTheAddressInAnAddressHeader(String header, String value, String seen, int first, int second)
            throws IOException {
        String[] headers = {header + ": " + value, "X-Forwarded-For: " + seen};

        assertThat(ask("by=header:" + header, headers).status()).isEqualTo(first);
        assertThat(ask("by=header:" + header, headers).status()).isEqualTo(second);
    }

    @Test
    void theLastLineOfAnAddressHeaderCountsAlsoInACombinedKey() throws IOException {
        assertThat(ask("by=route,header:X-Real-IP", "X-Real-IP: 10.0.0.1", "X-Real-IP: 203.0.113.7")
                        .status())
                .isEqualTo(403);
    }

    @ParameterizedTest
    @CsvSource({
        "by=address,                        X-Forwarded-For, 2001:db8:1:200::/56",
        "ipv6Prefix=48,                     X-Forwarded-For, 2001:db8:1::/48",
        "by=header:X-Key&ipv6Prefix=64,     X-Forwarded-For, 2001:db8:1:203::/64",
        "by=header:X-Real-IP,               X-Real-IP,       header:2001:db8:1:200::/56",
        "by=header:X-Real-IP&ipv6Prefix=32, X-Real-IP,       header:2001:db8::/32",
        "by=header:X-Key,                   X-Key,           header:2001:DB8:1:203::7"
    })
    void anIpv6CallerCountsAsItsNetwork(String query, String header, String key) throws IOException {
        ask(query, header + ": 2001:DB8:1:203::7");

        assertThat(isSpent(key)).isTrue();
    }

    @Test
    void aServerDoesNotStartWithAnImpossiblePrefix(@TempDir Path data) {
        Config settings = ConfigFactory.parseString("pulsegate.ipv6-prefix = 129");
        try (Node node = NodeFactory.standalone(data, settings.withFallback(ConfigFactory.defaultApplication()))) {
            InetSocketAddress any = new InetSocketAddress("127.0.0.1", 0);

            assertThatIllegalArgumentException()
                    .isThrownBy(
                            () -> HttpServer.start(node.system(), any, node, NodeStatusFactory.of(node, node::isReady)))
                    .withMessageStartingWith("pulsegate.ipv6-prefix: 129");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "ipv6Prefix=0,      ipv6Prefix: 0",
        "ipv6Prefix=129,    ipv6Prefix: 129",
        "ipv6Prefix=wide,   ipv6Prefix:",
        "by=rout,           by:",
        "defer=on&nginx=on, defer: cannot be combined",
        "replay=200.,       replay: is not",
        "replay=429.A,      replay:"
    })
    void aBadQueryNamesItsCause(String query, String detail) throws IOException {
        Reply reply = ask(query);

        assertThat(reply.status()).isEqualTo(400);
        assertThat(reply.at("detail")).startsWith(detail);
    }

    @Test
    void aDeferredRefusalIsReplayedWithoutASecondCheck() throws IOException {
        ask("defer=on");
        Reply deferred = ask("defer=on");
        server.node().throttle(name).clear("127.0.0.1");

        Reply replayed = ask("replay=" + deferred.header("Pulsegate-Refusal"));

        assertThat(replayed.status()).isEqualTo(429);
        assertThat(replayed.header("Retry-After")).isNotEmpty().isEqualTo(deferred.header("Retry-After"));
        assertThat(isSpent("127.0.0.1")).isFalse();
    }

    @Test
    void aMadeUpRefusalCannotSetOtherHeaders() throws IOException {
        byte[] lines = "Retry-After: 1\r\nSet-Cookie: a=b".getBytes(StandardCharsets.US_ASCII);

        Reply reply =
                ask("replay=429." + Base64.getUrlEncoder().withoutPadding().encodeToString(lines));

        assertThat(reply.status()).isEqualTo(400);
    }

    @Test
    void theFirstReleasesNginxFileGets401ForALimitAnd403ForADenial() throws IOException {
        ask("nginx=on&by=address");
        Reply limited = ask("nginx=on&by=address");

        assertThat(limited.status()).isEqualTo(401);
        assertThat(limited.header("X-RateLimit-Limit")).isEqualTo("1");
        assertThat(ask("nginx=on&by=address", "X-Forwarded-For: 203.0.113.7").status())
                .isEqualTo(403);
    }
}
