package dev.pulsegate.internal.edge.api;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.InProcessServer;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ThrottleApiTest {
    private static final AtomicInteger NAMES = new AtomicInteger();

    private static Node node;
    private static ApiClient api;

    private final String name = "test-" + NAMES.incrementAndGet();
    private final String path = "/v1/throttles/" + name;

    @BeforeAll
    static void start(@TempDir Path data) {
        InProcessServer server = InProcessServer.start(data);
        node = server.node();
        api = server.api();
    }

    @AfterAll
    static void stop() {
        node.close();
    }

    private Reply check(String key) {
        return api.post(path + "/check", "{'key': '" + key + "'}");
    }

    @Test
    void aChargeIsAlwaysA200AndANegativeOneGivesBack() {
        api.define(path, "{'limits': ['5/h']}");
        Reply overdrawn = api.post(path + "/charge", "{'key': 'a', 'cost': 7}");

        assertThat(overdrawn.status()).isEqualTo(200);
        assertThat(Stream.of("allowed", "remaining", "reason").map(overdrawn::at))
                .containsExactly("false", "0", "limited");
        assertThat(check("a").status()).isEqualTo(429);
        assertThat(api.post(path + "/charge", "{'key': 'a', 'cost': -4}").at("remaining"))
                .isEqualTo("2");
        assertThat(api.post(path + "/charge", "{'key': 'a'}").at("remaining")).isEqualTo("1");
        assertThat(api.post(path + "/charge", "{'key': 'a', 'cost': 0}").at("remaining"))
                .isEqualTo("1");
        assertThat(api.post(path + "/charge", "{'key': 'a', 'cost': -1.5}").at("detail"))
                .contains("cost", "1.5");
    }

    @Test
    void listsBansInPages() {
        assertThat(api.get(path + "/bans").status()).isEqualTo(404);
        api.define(path, "{'limits': ['5/h']}");
        Stream.of("c", "a%26b", "b").forEach(key -> api.send("PUT", path + "/keys/" + key + "/ban", "{'for': '1h'}"));
        Reply first = api.get(path + "/bans?limit=1");
        Reply last = api.get(path + "/bans?limit=2&after=a%26b");

        assertThat(Stream.of("items/0/key", "next").map(first::at)).containsExactly("a&b", "a&b");
        assertThat(Stream.of("items/0/key", "items/1/key", "next").map(last::at))
                .containsExactly("b", "c", "null");
        assertThat(Instant.parse(first.at("items/0/until")))
                .isAfter(Instant.now().plusSeconds(3000));
        assertThat(api.get(path + "/bans?limit=0").status()).isEqualTo(400);
    }

    @Test
    void createsChangesListsAndDeletesAThrottle() {
        assertThat(List.of(api.get(path), check("a"), api.post(path + "/checks", "{'checks': [{'key': 'a'}]}")))
                .allMatch(reply -> reply.status() == 404);
        assertThat(api.send("PUT", path, "{'limits': ['1/h']}").status()).isEqualTo(201);
        assertThat(Stream.of("a", "a", "a", "b").map(key -> check(key).status()))
                .containsExactly(200, 429, 429, 200);
        Reply changed = api.send("PUT", path, "{'limits': ['2/h']}");

        assertThat(changed.status()).isEqualTo(200);
        assertThat(Stream.of("keys", "totals/allowed", "totals/refused", "mostRefused/0/key")
                        .map(changed::at))
                .containsExactly("2", "2", "2", "a");
        assertThat(check("a").at("remaining")).isEqualTo("0");
        assertThat(api.get("/v1/throttles?limit=1&prefix=" + name).at("items/0/policy/limits/0"))
                .isEqualTo("2/h");
        assertThat(api.send("DELETE", path, "").status()).isEqualTo(204);
        assertThat(check("a").at("reason")).isEqualTo("unknown-throttle");
        api.define(path, "{'limits': ['2/h']}");
        assertThat(check("a").at("remaining")).isEqualTo("1");
    }

    @Test
    void aKeyIsAnyTextInAPathAndCanBeLookedAtBannedAndCleared() {
        api.define(path, "{'limits': ['5/h']}");
        String key = path + "/keys/" + URLEncoder.encode("a/b?é%\n", StandardCharsets.UTF_8);
        check("a/b?é%\\n");
        assertThat(api.get(key).at("remaining")).isEqualTo("4");
        assertThat(api.get(key + "?cost=5").at("reason")).isEqualTo("limited");

        assertThat(api.send("PUT", key + "/ban", "{'for': '1h'}").status()).isEqualTo(204);
        assertThat(check("a/b?é%\\n").status()).isEqualTo(403);
        api.send("DELETE", key + "/ban", "");
        assertThat(api.get(key).at("remaining")).isEqualTo("4");
        api.send("DELETE", key, "");
        assertThat(api.get(key).at("remaining")).isEqualTo("5");
    }

    @Test
    void aBadCheckIsNamedChargesNothingAndDoesNotFailItsBatch() {
        api.define(path, "{'limits': ['2/h']}");
        assertThat(check(""))
                .matches(reply -> reply.status() == 400 && reply.at("detail").startsWith("key:"));
        assertThat(check("é".repeat(257)).at("detail")).contains("514 bytes");
        assertThat(api.post(path + "/check", "{'key': 'a', 'tier': 'gold'}"))
                .matches(reply -> reply.status() == 422 && reply.at("detail").contains("gold"));
        assertThat(api.post(path + "/checks", "{'checks': [" + "{'key': 'a'},".repeat(1000) + "{'key': 'a'}]}")
                        .status())
                .isEqualTo(400);

        Reply batch = api.post(
                path + "/checks",
                "{'checks': [{'key': 'a'}, 7, {'key': 'a', 'tier': 'x'}, {'key': 'a'}, {}, {'key': 'a'}]}");

        assertThat(batch.json()
                        .get("results")
                        .valueStream()
                        .map(result -> result.at("/error/status").asText() + result.get("allowed")))
                .containsExactly("true", "400false", "422false", "true", "400false", "false");
    }

    @Test
    void theGateBuildsItsKeyFromItsQuery() {
        api.define(path, "{'limits': ['1/h']}");

        assertThat(Stream.of("", "?nginx=on", "", "?by=route,header:X-Key", "?by=rout")
                        .map(query -> api.get(path + "/gate" + query).status()))
                .containsExactly(200, 401, 429, 200, 400);
        assertThat(node.throttle(name).look(Check.of("GET:/|127.0.0.1")).remaining())
                .isZero();
    }

    @Test
    void aHotKeyIsCountedExactlyWhileOtherKeysAreServedAndAListenerHearsEveryRefusal() {
        AtomicInteger heard = new AtomicInteger();
        Throttle throttle = node.throttle(name).withListener(refusal -> heard.incrementAndGet());
        throttle.define(ThrottlePolicy.of("15000/h"));

        List<CompletableFuture<Verdict>> verdicts = IntStream.range(0, 19_800)
                .mapToObj(i ->
                        throttle.checkAsync(i % 11 == 0 ? "cold" + i : "hot").toCompletableFuture())
                .toList();

        assertThat(verdicts.stream()
                        .map(CompletableFuture::join)
                        .filter(Verdict::allowed)
                        .count())
                .isEqualTo(16_800);
        assertThat(heard).hasValue(3000);
    }
}
