package dev.pulsegate.clients;

import static dev.pulsegate.clients.DrivenClient.json;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.clients.DrivenClient.Call;
import dev.pulsegate.clients.DrivenClient.Instance;
import dev.pulsegate.cluster.TwoNodeCluster;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TcpRelay;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * What every client library does, against a real server. To add a client, write its {@link Driver} and list it in
 * {@link ClientFixture}. A row that takes time runs all clients side by side.
 */
@Timeout(300)
class ClientBehavioursIT extends ClientFixture {
    @ForEachClient
    void aPermitHasItsIdItsPayloadAndItsMember(DrivenClient client) {
        String member = resource("{'limits': ['100/s'], 'payload': {'key': 'clé', 'shards': [1, 2]}}");
        String pool = resource("{'pool': ['%s']}".formatted(member));

        JsonNode permit = client.at(url).ask(pool, "{'id': '..'}").complete();

        assertThat(permit.get("id").asText()).isEqualTo("..");
        assertThat(permit.get("payload")).isEqualTo(json("{'key': 'clé', 'shards': [1, 2]}"));
        assertThat(permit.get("member").asText()).isEqualTo(member);
        assertThat(api.get(member).number("inFlight")).isZero();
    }

    @Test
    void allClientsShareOneLineAndTheFirstToComeIsServedFirst() {
        String name = closedResource();
        List<Call> line = lineUp(api, name, url);

        api.post(name + "/wake", "");

        assertServedInOrder(line);
    }

    @ForEachClient
    void aHigherPriorityGoesFirstAndTenantsTakeTurns(DrivenClient client) {
        String name = closedResource();
        List<Call> line = new ArrayList<>();
        for (String request : List.of("{'tenant': 'a'}", "{'tenant': 'a'}", "{'tenant': 'b'}", "{'priority': 5}")) {
            line.add(client.at(url).ask(name, request));
            api.awaitQueued(name, line.size());
        }

        api.post(name + "/wake", "");

        assertServedInOrder(Stream.of(3, 0, 2, 1).map(line::get).toList());
    }

    @ForEachClient
    void aCostIsChargedAndATrueCostCorrectsIt(DrivenClient client) {
        String name = resource("""
                {'limits': [{'rate': '100/day', 'window': 'sliding'},
                            {'rate': '1000/day', 'window': 'sliding', 'unit': 'tokens'}], 'maxInFlight': 1}""");

        Call call = client.at(url).ask(name, "{'cost': 10, 'units': {'tokens': 300}}");
        call.expect("permit");
        assertThat(remaining(name)).containsExactly(90L, 700L);

        call.end("{'report': {'cost': 4, 'units': {'tokens': 450}}}").expect("done");
        assertThat(remaining(name)).containsExactly(96L, 550L);
    }

    @ForEachClient
    void anOutcomeThatTheWorkReportsChangesTheMode(DrivenClient client) {
        String name = resource("{'limits': ['100/s']}");
        Call call = client.at(url).ask(name);
        call.expect("permit");

        call.end("{'report': {'outcome': 'sleep'}}").expect("done");

        assertThat(api.get(name).at("mode")).isEqualTo("sleeping");
    }

    @ForEachClient
    void anUpstreams429PutsTheResourceToSleepAndItsBodyCanStillBeRead(DrivenClient client) throws IOException {
        String name = resource("{'limits': ['100/s']}");
        String body = "{\"message\": \"Trop de requêtes\"}";
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Retry-After", "600");
            exchange.getResponseHeaders().add("Content-Type", "application/json; charset=utf-8");
            StubServer.answer(exchange, 429, body);
        })) {
            Call call = client.at(url).ask(name);
            call.expect("permit");

            JsonNode done = call.end("{'get': '%s'}".formatted(upstream.url())).expect("done");

            assertThat(done.get("body").asText()).isEqualTo(body);
        }
        assertThat(api.get(name).at("message")).isEqualTo("Trop de requêtes");
        assertThat(retryAfterOfRefusal(client.at(url).ask(name), "sleeping")).isBetween(500_000L, 660_000L);
    }

    @ForEachClient
    void workThatFailsFreesItsSlot(DrivenClient client) {
        String name = resource(ONE_AT_A_TIME);
        Call failing = client.at(url).ask(name);
        failing.expect("permit");
        Call next = client.at(url).ask(name);
        api.awaitQueued(name, 1);

        failing.end("{'fail': true}").expect("failed");

        next.complete();
    }

    @ForEachClient
    void aRefusalHasItsReasonAndSaysWhenToRetry(DrivenClient client) {
        String hourly = resource("{'limits': ['1/h']}");
        Instance gate = client.at(url);
        gate.ask(hourly).complete();

        assertThat(retryAfterOfRefusal(gate.ask(hourly), "exhausted")).isBetween(3_000_000L, 4_000_000L);
        retryAfterOfRefusal(gate.ask(closedResource(), "{'waitMs': 50}"), "sleeping");
        assertThat(retryAfterOfRefusal(gate.ask("unheard-of"), "unknown-resource"))
                .isZero();
        retryAfterOfRefusal(gate.check("unheard-of", "ada"), "unknown-throttle");
    }

    @ForEachClient
    void aRequestWhoseTurnDoesNotComeTimesOut(DrivenClient client) {
        String name = resource(ONE_AT_A_TIME);
        api.post(name + "/permits", "");

        retryAfterOfRefusal(client.at(url).ask(name, "{'waitMs': 50}"), "timeout");
    }

    @ForEachClient
    void onlyTheRightTokenIsServed(DrivenClient client) {
        String name = resource("{'limits': ['100/s']}");

        retryAfterOfRefusal(client.at(tokenUrl).withToken("wrong").ask(name), "unauthorized");
        client.at(tokenUrl).withToken(TOKEN).ask(name).complete();
    }

    @ForEachClient
    void aCancelledRequestLeavesTheLineAndIsNotCharged(DrivenClient client) {
        String name = closedResource();
        Call cancelled = client.at(url).ask(name);
        api.awaitQueued(name, 1);

        cancelled.cancel().expect("cancelled");

        await().pollInterval(ofMillis(20)).untilAsserted(() -> {
            ApiClient.Reply state = api.get(name);
            assertThat(state.number("queued") + state.number("away")).isZero();
        });
        api.post(name + "/wake", "");
        client.at(url).ask(name).complete();
        assertThat(api.get(name).number("totals/granted")).isOne();
    }

    @Test
    void aLeaseIsRenewedWhileTheWorkRuns() {
        String name = resource("{'maxInFlight': %d, 'lease': '3s'}".formatted(clients.size()));
        List<Call> working =
                clients.stream().map(client -> client.at(url).ask(name)).toList();
        working.forEach(call -> call.expect("permit"));

        assertThat(api.post(name + "/permits", "{'wait': '4500ms'}").at("reason"))
                .as("a request that waits for longer than the lease")
                .isEqualTo("timeout");

        working.forEach(call -> call.end("{}").expect("done"));
        assertThat(api.get(name).number("inFlight")).isZero();
    }

    @ForEachClient
    void aThrottleChargesEachCheckUntilItRefuses(DrivenClient client) {
        String name = throttle("{'limits': ['3/day'], 'tiers': {'pro': {'limits': ['50/day']}}}");
        Instance gate = client.at(url);

        JsonNode allowed = gate.check(name, "ada", "{'cost': 3}").expect("verdict");
        JsonNode refused = gate.check(name, "ada").expect("verdict");
        JsonNode tiered = gate.check(name, "bob", "{'tier': 'pro'}").expect("verdict");

        assertThat(allowed.get("allowed").asBoolean()).isTrue();
        assertThat(allowed.get("remaining").asLong()).isZero();
        assertThat(refused.get("allowed").asBoolean()).isFalse();
        assertThat(refused.get("reason").asText()).isEqualTo("limited");
        assertThat(refused.get("retryAfterMs").asLong()).isBetween(3_600_000L, 86_400_000L);
        assertThat(tiered.get("remaining").asLong()).isEqualTo(49);
    }

    @ForEachClient
    void aBannedKeyGetsAVerdictAndNotAnError(DrivenClient client) {
        String name = throttle("{'limits': ['3/day']}");
        server.node().throttle(name).ban("ada", ofSeconds(600));

        JsonNode verdict = client.at(url).check(name, "ada").expect("verdict");

        assertThat(verdict.get("reason").asText()).isEqualTo("banned");
    }

    @ForEachClient
    void aKeyArrivesAsItIsWhateverItsCharacters(DrivenClient client) {
        String name = throttle("{'limits': ['3/day']}");

        for (String key : List.of("..", "a/b?c=d&e#f", "100% + \"more\"\\", "two\r\nlines", "naïve 😀")) {
            client.at(url).check(name, key).expect("verdict");
            assertThat(remaining(name, key)).as(key).isEqualTo(2);
        }
    }

    @ForEachClient
    void aDeadFirstUrlIsSkipped(DrivenClient client) {
        client.at(urlOf(TestPorts.reserve()), url).ask(resource(ONE_AT_A_TIME)).complete();

        String name = throttle("{'limits': ['3/day']}");
        client.at(urlOf(TestPorts.reserve()), url).check(name, "ada").expect("verdict");
        assertThat(remaining(name, "ada")).isEqualTo(2);
    }

    @Test
    void withNoServerARequestIsRefusedAsUnavailable() {
        URI dead = urlOf(TestPorts.reserve());

        clients.stream()
                .map(client -> client.at(dead).ask("any", "{'waitMs': 0}"))
                .toList()
                .forEach(call -> retryAfterOfRefusal(call, "unavailable"));
    }

    @ForEachClient
    void aPermitWhoseAnswerIsLostIsChargedOnce(DrivenClient client) throws IOException {
        String name = resource("{'limits': [{'rate': '100/day', 'window': 'sliding'}], 'maxInFlight': 5}");
        try (StubServer lossy = losingEachAnswer()) {
            client.at(lossy.url(), url).ask(name).complete();

            assertThat(lossy.requests()).isOne();
        }
        assertThat(remaining(name)).containsExactly(99L);
        assertThat(api.get(name).number("inFlight")).isZero();
    }

    @ForEachClient
    void aCheckWhoseAnswerIsLostIsNotSentAgain(DrivenClient client) throws IOException {
        String name = throttle("{'limits': ['3/day']}");
        try (StubServer lossy = losingEachAnswer()) {
            retryAfterOfRefusal(client.at(lossy.url(), url).check(name, "ada"), "unavailable");
        }
        assertThat(remaining(name, "ada")).isEqualTo(2);
    }

    /** The relay goes silent and leaves its connections open, as a frozen process or a lost machine does. */
    @Test
    void everyPlaceInLineIsKeptWhenANodeFreezes() throws IOException {
        String name = closedResource();
        try (TcpRelay frozen = new TcpRelay(new InetSocketAddress("127.0.0.1", api.port()));
                TcpRelay healthy = new TcpRelay(new InetSocketAddress("127.0.0.1", api.port()))) {
            List<Call> line = lineUp(api, name, urlOf(frozen.port()), urlOf(healthy.port()));
            int moving = line.size();
            line.add(clients.get(0).at(url).ask(name));
            api.awaitQueued(name, line.size());

            frozen.block(source -> true);

            await().atMost(ofSeconds(60)).until(() -> healthy.connections() >= moving);
            api.awaitQueued(name, line.size());
            api.post(name + "/wake", "");
            assertServedInOrder(line);
        }
    }

    @Test
    void everyPlaceInLineIsKeptWhenTheNodeThatHoldsItIsKilled(@TempDir Path folder) throws IOException {
        try (TwoNodeCluster cluster = new TwoNodeCluster(folder)) {
            cluster.start();
            ApiClient survivor = cluster.survivor();
            String name = cluster.resourceOnVictim(ONE_AT_A_TIME);
            survivor.post(name + "/permits", "{'id': 'blocker'}");
            List<Call> line = lineUp(survivor, name, urlOf(cluster.victim().port()), urlOf(survivor.port()));
            // This comes last but has nothing to find again, so it would be first if the others lost their places.
            line.add(clients.get(0).at(urlOf(survivor.port())).ask(name));
            survivor.awaitQueued(name, line.size());
            // A renewal is answered after a write, which also stores the line.
            assertThat(survivor.post(name + "/permits/blocker/renew", "").status())
                    .isEqualTo(200);

            cluster.killVictim();

            await().atMost(ofSeconds(90)).until(() -> survivor.get(name).status() == 200);
            survivor.awaitQueued(name, line.size());
            survivor.post(name + "/permits/blocker/report", "");
            assertServedInOrder(line);
            assertThat(survivor.get(name).number("away")).isZero();
        }
    }
}
