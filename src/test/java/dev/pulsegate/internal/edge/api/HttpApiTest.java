package dev.pulsegate.internal.edge.api;

import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.InProcessServer;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class HttpApiTest {
    private static final AtomicInteger NAMES = new AtomicInteger();

    private static Node node;
    private static ApiClient api;

    private final String name = "test-" + NAMES.incrementAndGet();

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

    @Test
    void saysThatItIsHealthyAndReady() {
        assertThat(api.get("/health").status()).isEqualTo(200);
        assertThat(api.get("/ready").status()).isEqualTo(200);
    }

    @Test
    void createsChangesShowsAndDeletesAResource() {
        assertThat(api.get(name).status()).isEqualTo(404);
        assertThat(api.send("PUT", name, "{'limits': ['10/s']}").status()).isEqualTo(201);
        Reply changed = api.send("PUT", name, "{'limits': ['100/h'], 'lease': '5s'}");

        assertThat(changed.status()).isEqualTo(200);
        assertThat(changed.json().fieldNames())
                .toIterable()
                .containsExactly(
                        "name",
                        "mode",
                        "policy",
                        "queued",
                        "away",
                        "inFlight",
                        "ratePerSecond",
                        "node",
                        "limits",
                        "totals",
                        "learned");
        assertThat(changed.json().get("policy")).hasToString("{\"limits\":[\"100/h\"],\"lease\":\"5s\"}");
        assertThat(api.get(name + "/").number("limits/0/remaining")).isEqualTo(100);

        assertThat(api.send("DELETE", name, "").status()).isEqualTo(204);
        assertThat(api.post(name + "/permits", "").status()).isEqualTo(404);
    }

    @Test
    void aPermitIsGrantedRepeatedRenewedReportedAndHandedBack() {
        api.define(name, "{'limits': ['100/h'], 'payload': {'note': '<b>é</b>'}}");
        Reply permit = api.post(name + "/permits", "{'id': 'job:1', 'cost': 3}");
        assertThat(permit.at("payload/note")).isEqualTo("<b>é</b>");
        assertThat(api.post(name + "/permits", "{'id': 'job:1'}").body()).isEqualTo(permit.body());

        Reply renewed = api.post(name + "/permits/job:1/renew", "");
        assertThat(Instant.parse(renewed.at("expiresAt"))).isAfter(Instant.parse(permit.at("expiresAt")));
        assertThat(api.post(name + "/permits/job:1/report", "{'outcome': 'ok', 'cost': 5}")
                        .status())
                .isEqualTo(204);
        assertThat(api.post(name + "/permits/job:1/renew", "").at("reason")).isEqualTo("unknown-permit");

        String unused = api.post(name + "/permits", "").at("id");
        assertThat(api.get(name).number("inFlight")).isEqualTo(1);
        assertThat(api.send("DELETE", name + "/permits/" + unused, "").status()).isEqualTo(204);
        assertThat(api.get(name).number("limits/0/remaining")).isEqualTo(95);
    }

    @Test
    void aRefusalSaysWhyAndWhenToReturn() {
        api.define(name, "{'limits': ['1/h'], 'maxQueue': 0}");
        api.post(name + "/permits", "");
        Reply exhausted = api.post(name + "/permits", "");

        assertThat(exhausted.status()).isEqualTo(429);
        assertThat(exhausted.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(exhausted.at("reason")).isEqualTo("exhausted");
        assertThat(Long.parseLong(exhausted.header("Retry-After"))).isBetween(3500L, 3601L);
        assertThat(api.post(name + "/permits", "{'wait': '2h'}").at("reason")).isEqualTo("queue-full");
        assertThat(api.post(name + "/permits", "{'cost': 2}").status()).isEqualTo(422);
    }

    @Test
    void reportsAndOperatorsChangeTheMode() {
        api.define(name, "{'limits': ['10/s']}");
        api.post(name + "/report", "{'outcome': 'slow-down', 'for': '1h', 'reason': 'busy', 'message': 'easy'}");
        assertThat(api.get(name).body()).contains("\"mode\":\"slow-down\",\"reason\":\"busy\",\"message\":\"easy\"");

        api.post(
                name + "/report",
                "{'response': {'status': 429, 'headers': {'Retry-After': 600, 'Vary': ['a', 'b']}, 'body': {}}}");
        assertThat(api.post(name + "/permits", "").at("reason")).isEqualTo("sleeping");
        Instant end = Instant.now().plus(ofHours(2)).truncatedTo(ChronoUnit.SECONDS);
        assertThat(api.post(name + "/sleep", "{'until': '" + end + "'}").at("sleepingUntil"))
                .isEqualTo(end.toString());
        assertThat(api.post(name + "/sleep", "{'for': '1s'}").at("sleepingUntil"))
                .isEqualTo(end.toString());

        assertThat(api.post(name + "/wake", "").at("mode")).isEqualTo("slow-down");
        assertThat(api.post(name + "/reset", "").at("mode")).isEqualTo("normal");
    }

    @Test
    void listsInPagesAndSkipsWhatWasDeleted() {
        Stream.of("e", "a", "c", "b", "d").forEach(letter -> api.define("list_" + letter, "{'limits': ['1/s']}"));
        api.define("listXa", "{'limits': ['1/s']}");
        api.send("DELETE", "list_b", "");

        Reply first = api.get("/v1/resources?prefix=list_&limit=2&after=");
        Reply second = api.get("/v1/resources?prefix=list_&limit=2&after=" + first.at("next"));

        assertThat(first.json().findValuesAsText("name")).containsExactly("list_a", "list_c");
        assertThat(second.json().findValuesAsText("name")).containsExactly("list_d", "list_e");
        assertThat(second.json().get("next").isNull()).isTrue();
    }

    @Test
    void aHeldRequestEndsWhenItIsCancelledOrItsResourceDeleted() {
        api.define(name, "{'limits': ['10/s']}");
        api.post(name + "/sleep", "");
        CompletableFuture<Reply> cancelled = api.sendAsync("POST", name + "/permits", "{'id': 'a', 'wait': '1h'}");
        CompletableFuture<Reply> orphaned = api.sendAsync("POST", name + "/permits", "{'wait': '1h'}");
        api.awaitQueued(name, 2);

        api.send("DELETE", name + "/permits/a", "");
        assertThat(cancelled.join().at("reason")).isEqualTo("cancelled");
        api.send("DELETE", name, "");
        assertThat(orphaned.join().at("reason")).isEqualTo("unknown-resource");
    }

    @ParameterizedTest(name = "by reset: {0}")
    @ValueSource(booleans = {false, true})
    void aCallerThatDisconnectsUsesUpNoPermit(boolean reset) throws IOException {
        api.define(name, "{'limits': ['100/h']}");
        api.post(name + "/sleep", "");
        try (Socket anonymous = api.hold(name, "{'wait': '1h'}");
                Socket named = api.hold(name, "{'wait': '1h', 'id': 'a'}")) {
            anonymous.setSoLinger(reset, 0);
            named.setSoLinger(reset, 0);
            api.awaitQueued(name, 2);
        }
        api.awaitQueued(name, 0);
        api.post(name + "/wake", "");

        Reply state = api.get(name);
        assertThat(state.number("limits/0/remaining")).isEqualTo(100);
        assertThat(state.number("away")).as("places kept").isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "PUT | bad | {'limits': ['1,500/s']} | 400 | limits[0]: \"1,500/s\" reads differently",
                "PUT | bad | {'limits': [ | 400 | body: not valid JSON at line 1",
                "PUT | bad | `` | 400 | limits: is required",
                "PUT | a%20b | {'limits': ['1/s']} | 400 | name: \"a b\" must be 1 to 200",
                "POST | bad/permits | {'wiat': '1s'} | 400 | did you mean \"wait\"?",
                "POST | bad/permits | {'wait': 5} | 400 | wait: \"5\" is ambiguous",
                "POST | bad/permits | {'cost': 0} | 400 | cost: 0 must be from 1",
                "POST | bad/permits | {'cost': 11} | 422 | cost: 11 can never fit the limit 10/h",
                "POST | bad/permits | {'units': {'tokens': 'many'}} | 400 | units.tokens: \"many\" must be a whole",
                "POST | bad/permits | {'id': 'a/b'} | 400 | id: \"a/b\" must be",
                "POST | bad/report | {'outcome': 'slow'} | 400 | outcome: \"slow\" is unknown",
                "POST | bad/report | {'outcome': 'ok', 'for': '1s'} | 400 | for: applies only to",
                "POST | bad/report | {'response': {}} | 400 | response.status: is required",
                "POST | bad/sleep | {'until': 'tomorrow'} | 400 | until: \"tomorrow\" must be a time",
                "POST | bad/sleep | {'until': '9999-01-01T00:00:00Z'} | 400 | within a year",
                "POST | bad/sleep | {'for': '2years'} | 400 | for: 732day must be from 0s to 366day",
                "POST | bad/reset | {'hard': true} | 400 | unknown field \"hard\"",
                "GET | /v1/resources?limit=0 | `` | 400 | limit: 0 must be from 1 to 1000",
                "GET | /v1/resources?prefx=a | `` | 400 | did you mean \"prefix\"?",
                "GET | bad/permits | `` | 405 | takes POST, not GET",
                "GET | /v2 | `` | 404 | there is nothing at \"/v2\""
            })
    void badInputIsNamedAndChangesNothing(String method, String path, String body, int status, String detail) {
        api.define("bad", "{'limits': ['10/h']}");
        Reply reply = api.send(method, path, body);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(reply.at("detail")).contains(detail);
        assertThat(api.get("bad").body())
                .contains("\"mode\":\"normal\"", "[\"10/h\"]", "\"remaining\":10,", "\"granted\":0,\"refused\":0");
    }

    @Test
    void aHugeUpstreamBodyDoesNotFailItsReportThoughAnyOtherHugeBodyIsRefused() {
        api.define(name, "{'limits': ['10/s']}");
        String huge = "\\ud800" + "x".repeat(30_000_000);

        assertThat(api.post(
                                name + "/report",
                                "{'response': {'body': '" + huge + "', 'status': 429}, 'reason': '\\ud800'}")
                        .status())
                .isEqualTo(204);
        assertThat(api.get(name).at("mode")).isEqualTo("slow-down");
        assertThat(api.send("PUT", name, " ".repeat(8 * 1024 * 1024 + 1)).status())
                .isEqualTo(413);
    }
}
