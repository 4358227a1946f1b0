package dev.pulsegate.internal.edge.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Policy;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.edge.api.NodeRoutes;
import dev.pulsegate.internal.edge.api.ResourceRoutes;
import dev.pulsegate.internal.edge.api.ThrottleRoutes;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.SampleStates;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OpenApiTest {
    private static final String RESOURCE = "/v1/resources/api";
    private static final String THROTTLE = "/v1/throttles/login";

    private static InProcessServer server;

    private final OpenApiContract contract = new OpenApiContract(server.api());

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data, "");
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    /** The described operations, except those of the proxy, which streams and is covered by {@link ProxyTest}. */
    private List<String> routed() {
        return contract.operations().stream()
                .filter(each -> !each.contains(" /proxy/"))
                .toList();
    }

    @Test
    void describesEveryRouteAndNoOther() {
        Node node = server.node();
        Stream<String> routes = Stream.of(
                        new ResourceRoutes(node).routes(),
                        new ThrottleRoutes(node, IpAddresses.DEFAULT_IPV6_PREFIX).routes(),
                        new NodeRoutes(NodeStatusFactory.of(node, node::isReady)).routes())
                .flatMap(List::stream)
                .map(route -> route.method().value() + " /" + String.join("/", route.pattern()));

        assertThat(routes).containsExactlyInAnyOrderElementsOf(routed());
    }

    @Test
    void everyOperationAnswersAsDescribed() {
        askForPermits();
        changeModes();
        checkKeys();
        lookAtTheNode();

        assertThat(contract.succeeded).containsExactlyInAnyOrderElementsOf(routed());
    }

    /** Generators make a field that has a default required, and turn a schema with anyOf into an untyped value. */
    @Test
    void schemasAvoidWhatSpoilsAGeneratedClient() {
        JsonNode schemas = contract.description.at("/components/schemas");

        assertThat(schemas.findParents("default")).isEmpty();
        assertThat(schemas).noneMatch(schema -> schema.has("anyOf"));
        assertThat(schemas.valueStream()
                        .flatMap(schema -> schema.path("properties").findParents("properties").stream()))
                .as("objects without a name")
                .isEmpty();
        assertThat(contract.description.findValuesAsText("operationId")).doesNotHaveDuplicates();
    }

    @Test
    void everyNameIdAndKeyMayGoInTheQuery() {
        String resource = "/v1/resources/-%s?name=..";
        contract.call(201, "PUT", resource.formatted(""), "{'limits': ['9/s']}");
        contract.call(200, "POST", resource.formatted("/permits"), "{'id': '.'}");
        contract.call(200, "POST", resource.formatted("/permits/-/renew") + "&id=.");
        contract.call(204, "DELETE", resource.formatted(""));

        String throttle = "/v1/throttles/-%s?name=..";
        contract.call(201, "PUT", throttle.formatted(""), "{'limits': ['9/s']}");
        contract.call(204, "PUT", throttle.formatted("/keys/-/ban") + "&key=..", "{'for': '1h'}");
        contract.call(403, "POST", throttle.formatted("/check"), "{'key': '..'}");
        contract.call(200, "GET", throttle.formatted("/keys/-") + "&key=..");
        contract.call(200, "GET", throttle.formatted("/bans"));
        contract.call(200, "GET", throttle.formatted("/gate"));
        contract.call(204, "DELETE", throttle.formatted(""));
    }

    @Test
    void describesADeferredRefusal() {
        String throttle = "/v1/throttles/deferring";
        contract.call(201, "PUT", throttle, "{'limits': ['1/h']}");
        contract.call(200, "GET", throttle + "/gate?defer=true");
        contract.call(429, "GET", throttle + "/gate?defer=true");
        String packed = server.api().get(throttle + "/gate?defer=true").header("Pulsegate-Refusal");
        contract.call(429, "GET", throttle + "/gate?replay=" + packed);
    }

    @Test
    void describesTheLimitsThatAThrottleTakes() {
        String throttle = "/v1/throttles/limited";
        contract.call(201, "PUT", throttle, """
                {'limits': [{'rate': '9/h', 'window': 'bucket', 'burst': 20, 'initial': 0},
                            {'rate': '99/day', 'window': 'calendar', 'zone': 'Asia/Tokyo', 'at': '09:30'}],
                 'remember': '2d'}""");
        contract.call(400, "PUT", throttle, "{'limits': [{'rate': '9/h', 'pace': 'even'}]}");
    }

    @Test
    void describesEachKindOfLearnedLimitAndWhatTheLineWaitsOn() {
        JsonNode state = AnswerJson.write(SampleStates.busy(Policy.learning(), "the stated limit 300/10s"));

        assertThat(contract.errors("ResourceState", state)).isEmpty();
    }

    @Test
    void limitsMayBeLeftOutOnlyWhenSomethingElseLimits() {
        String resource = "/v1/resources/learner";
        for (String policy : List.of("{}", "{'limits': []}", "{'learn': false}", "{'limits': [], 'learn': false}")) {
            contract.call(400, "PUT", resource, policy);
        }
        contract.call(201, "PUT", resource, "{'learn': true, 'maxInFlight': 4}");
        contract.call(200, "PUT", resource, "{'learn': true, 'limits': []}");
        contract.call(200, "PUT", resource, "{'learn': true, 'limits': ['9/s']}");
        contract.call(201, "PUT", resource + ":*", "{'learn': true}");
        contract.call(200, "GET", resource + ":1");
        contract.call(200, "PUT", resource, "{'maxInFlight': 4}");
    }

    @Test
    void describesParentsAndPools() {
        contract.call(201, "PUT", "/v1/resources/key", "{'limits': ['9/s'], 'payload': 1}");
        contract.call(201, "PUT", "/v1/resources/keys", "{'pool': ['key']}");
        contract.call(201, "PUT", "/v1/resources/user", "{'parent': 'keys', 'weight': 2, 'feedback': 'parent'}");
        contract.call(422, "PUT", "/v1/resources/key", "{'parent': 'user'}");
        contract.call(200, "POST", "/v1/resources/user/permits", "{'id': 'a'}");
        contract.call(204, "POST", "/v1/resources/user/permits/a/report", "{'outcome': 'slow-down', 'scope': 'self'}");
        contract.call(200, "GET", "/v1/changes");
        contract.call(404, "POST", "/v1/resources/keys/report", "{'outcome': 'slow-down'}");
    }

    @Test
    void describesTheSignalRulesThatTheServerTakes() {
        String resource = "/v1/resources/signalled";
        String policy = "{'limits': ['9/s'], 'signals': [%s]}";
        String rule = "{'status': 200, 'header': 'X-Status: busy', 'body': 'BUSY', 'outcome': 'sleep', 'for': '9s'}";
        contract.call(201, "PUT", resource, policy.formatted(String.join(",", Collections.nCopies(32, rule))));
        for (String outcome : List.of("ok", "failed", "slow-down", "sleep")) {
            contract.call(200, "PUT", resource, policy.formatted("{'status': 418, 'outcome': '" + outcome + "'}"));
        }
        for (String wrong : List.of(
                String.join(",", Collections.nCopies(33, rule)),
                "{'status': 418}",
                "{'outcome': 'ok'}",
                "{'status': 418, 'outcome': 'ok', 'for': '9s'}",
                "{'body': '" + "x".repeat(201) + "', 'outcome': 'ok'}",
                "{'status': 99, 'outcome': 'ok'}",
                "{'status': 418, 'outcome': 'panic'}")) {
            contract.call(400, "PUT", resource, policy.formatted(wrong));
        }
    }

    @Test
    void servesNothingFromTheJarButTheDashboard() {
        for (String file :
                List.of("..%2Fopenapi.json", "..%2FRouter.class", "index.html", "none.js", "%2Freference.conf")) {
            contract.call(404, "GET", "/dashboard/" + file);
        }
        assertThat(server.api().get("/").header("Content-Security-Policy"))
                .startsWith("default-src 'none'")
                .doesNotContain("unsafe");
    }

    private void askForPermits() {
        contract.call(404, "GET", RESOURCE);
        contract.call(400, "PUT", RESOURCE, "{'limit': ['1/s']}");
        contract.call(201, "PUT", RESOURCE, "{'limits': [{'rate': '5/s', 'pace': 'pulse', 'gather': '1s'}]}");
        contract.call(200, "PUT", RESOURCE, """
                {'limits': ['100/s', {'rate': '5/day', 'window': 'calendar', 'zone': 'Asia/Tokyo', 'at': '09:30'},
                            {'rate': '900/h', 'margin': '2s'},
                            {'rate': '90/min', 'unit': 'tokens', 'window': 'bucket', 'burst': 20, 'initial': 10}],
                 'maxInFlight': 9, 'maxQueue': 9, 'lease': '1h', 'payload': {'a': [1]},
                 'floor': '1/min', 'maxSleep': '2h', 'probeInterval': '7s'}""");
        String permits = RESOURCE + "/permits";
        contract.call(200, "POST", permits, "{'id': 'a', 'cost': 2, 'units': {'tokens': 1}, 'priority': 'high'}");
        contract.call(200, "POST", permits, "{'id': 'b', 'wait': '9s', 'tenant': 't', 'priority': -3}");
        contract.call(422, "POST", permits, "{'cost': 1000}");
        contract.call(400, "POST", permits, "{'wait': 30}");
        contract.call(200, "POST", permits + "/a/renew");
        contract.call(404, "POST", permits + "/z/renew");
        contract.call(204, "DELETE", permits + "/b");
        contract.call(204, "POST", permits + "/a/report", "{'response': {'status': 200, 'headers': {'a': ['b']}}}");
    }

    private void changeModes() {
        contract.call(204, "POST", RESOURCE + "/report", "{'outcome': 'slow-down', 'reason': 'r', 'message': 'm'}");
        contract.call(200, "GET", RESOURCE);
        contract.call(200, "POST", RESOURCE + "/sleep", "{'for': '1h'}");
        contract.call(429, "POST", RESOURCE + "/permits");
        contract.call(200, "POST", RESOURCE + "/wake");
        contract.call(200, "POST", RESOURCE + "/reset");
        contract.call(201, "PUT", "/v1/resources/shop:*", "{'limits': ['1/s'], 'adapt': false}");
        contract.call(200, "GET", "/v1/resources/shop:1");
        contract.call(200, "GET", "/v1/resources?limit=1");
        contract.call(200, "GET", "/v1/resources?prefix=s&after=api");
        contract.call(400, "GET", "/v1/resources?limit=0");
        contract.call(204, "DELETE", RESOURCE);
    }

    private void checkKeys() {
        contract.call(201, "PUT", THROTTLE, "{'unlimited': true, 'shadow': true}");
        contract.call(200, "PUT", THROTTLE, """
                {'limits': ['1/h'], 'allow': ['10.0.0.0/8'], 'deny': ['203.0.113.7'], 'durable': true, 'maxKeys': 500,
                 'tiers': {'free': {'unlimited': true}, 'day': {'limits': ['9/s'], 'schedule': [
                   {'days': ['mon-fri'], 'from': '9:00', 'to': '17:00', 'zone': 'UTC', 'limits': ['1/s']}]}},
                 'ban': {'after': 3, 'within': '1h', 'for': '1h', 'factor': 3, 'longest': '9h', 'remember': '2d'}}""");
        contract.call(200, "POST", THROTTLE + "/check", "{'key': 'k', 'cost': 1, 'address': '192.0.2.1'}");
        contract.call(429, "POST", THROTTLE + "/check", "{'key': 'k'}");
        contract.call(200, "POST", THROTTLE + "/check", "{'key': 'k', 'tier': 'free'}");
        contract.call(422, "POST", THROTTLE + "/check", "{'key': 'k', 'tier': 'gold'}");
        contract.call(
                200,
                "POST",
                THROTTLE + "/checks",
                "{'checks': [{'key': 'k'}, {'key': 'k'}, {'key': 'k'}, {'key': 'k', 'tier': 'gold'}]}");
        contract.call(200, "POST", THROTTLE + "/charge", "{'key': 'c', 'cost': 5, 'address': '192.0.2.1'}");
        contract.call(200, "POST", THROTTLE + "/charge", "{'key': 'c', 'cost': -1, 'tier': 'day'}");
        contract.call(422, "POST", THROTTLE + "/charge", "{'key': 'c', 'tier': 'gold'}");
        contract.call(204, "PUT", THROTTLE + "/keys/b/ban", "{'for': '1h'}");
        contract.call(403, "POST", THROTTLE + "/check", "{'key': 'b'}");
        contract.call(200, "GET", THROTTLE + "/keys/b?cost=1&tier=day&address=192.0.2.1");
        contract.call(200, "GET", THROTTLE + "/gate?by=address&cost=1&trust=192.0.2.0/24&forwarded=false");
        contract.call(429, "GET", THROTTLE + "/gate?ipv6Prefix=56");
        contract.call(400, "GET", THROTTLE + "/gate?ipv6Prefix=129");
        contract.call(401, "GET", THROTTLE + "/gate?nginx=true");
        contract.call(200, "GET", THROTTLE);
        contract.call(200, "GET", THROTTLE + "/bans?limit=1");
        contract.call(200, "GET", THROTTLE + "/bans?after=b");
        contract.call(200, "GET", "/v1/throttles");
        contract.call(204, "DELETE", THROTTLE + "/keys/b/ban");
        contract.call(204, "DELETE", THROTTLE + "/keys/k");
        contract.call(204, "DELETE", THROTTLE);
        contract.call(404, "POST", THROTTLE + "/check", "{'key': 'k'}");
    }

    private void lookAtTheNode() {
        Stream.of(
                        "/",
                        "/dashboard/main.js",
                        "/dashboard/theme.css",
                        "/dashboard/icon.svg",
                        "/openapi.json",
                        "/health",
                        "/ready",
                        "/metrics",
                        "/v1/cluster",
                        "/v1/changes?prefix=a&limit=9")
                .forEach(path -> contract.call(200, "GET", path));
        contract.call(400, "GET", "/v1/changes?limit=101");
    }
}
