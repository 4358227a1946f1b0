package dev.pulsegate.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Check;
import dev.pulsegate.clients.DrivenClient.Call;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TokenPort;
import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

/** The clients and the server of {@link ClientBehavioursIT}, and the steps that its rows share. */
abstract class ClientFixture {
    static final String TOKEN = "client-token";
    static final String ONE_AT_A_TIME = "{'maxInFlight': 1, 'lease': '10min'}";

    @AutoClose
    static InProcessServer server;

    static List<DrivenClient> clients = List.of();
    static ApiClient api;
    static URI url;
    static URI tokenUrl;

    @Retention(RetentionPolicy.RUNTIME)
    @ParameterizedTest(name = "{0}")
    @FieldSource("dev.pulsegate.clients.ClientFixture#clients")
    @interface ForEachClient {}

    @BeforeAll
    static void start(@TempDir Path data) {
        clients = List.of(
                new DrivenClient("Java", JavaDriver::new),
                new DrivenClient("Node", ProcessDriver.of("node", "clients/node/test/driver.js")),
                new DrivenClient("Python", ProcessDriver.of("python3", "clients/python/tests/driver.py", "blocking")),
                new DrivenClient("asyncio", ProcessDriver.of("python3", "clients/python/tests/driver.py", "asyncio")));
        server = InProcessServer.start(data);
        api = server.api();
        url = server.url();
        tokenUrl = TokenPort.open(server, TOKEN);
    }

    @AfterAll
    static void stop() {
        clients.forEach(DrivenClient::stop);
    }

    /** Puts two requests of each client in line, one after the other. */
    static List<Call> lineUp(ApiClient observer, String name, URI... urls) {
        List<Call> line = new ArrayList<>();
        for (DrivenClient client :
                Stream.concat(clients.stream(), clients.stream()).toList()) {
            line.add(client.at(urls).ask(name));
            observer.awaitQueued(name, line.size());
        }
        return line;
    }

    /** The resource must allow one permit at a time. */
    static void assertServedInOrder(List<Call> line) {
        for (Call next : line) {
            await().pollInterval(ofMillis(5))
                    .atMost(ofSeconds(60))
                    .until(() -> line.stream().anyMatch(Call::hasAnswered));
            assertThat(line).filteredOn(Call::hasAnswered).containsExactly(next);
            next.complete();
        }
    }

    /** The refusal must have this reason. The result is in milliseconds, and 0 if the refusal names no time. */
    static long retryAfterOfRefusal(Call call, String reason) {
        JsonNode refusal = call.expect("refused");
        assertThat(refusal.get("reason").asText()).as("%s", call).isEqualTo(reason);
        return refusal.path("retryAfterMs").asLong();
    }

    /** Passes each request on to the server, and closes the connection in place of answering. */
    static StubServer losingEachAnswer() throws IOException {
        return StubServer.of((exchange, number) -> api.send(
                exchange.getRequestMethod(),
                exchange.getRequestURI().toString(),
                new String(exchange.getRequestBody().readAllBytes(), UTF_8)));
    }

    static String resource(String policy) {
        String name = UUID.randomUUID().toString();
        api.define(name, policy);
        return name;
    }

    /** A resource that grants nothing until it is woken, and then one permit at a time. */
    static String closedResource() {
        String name = resource(ONE_AT_A_TIME);
        api.post(name + "/sleep", "");
        return name;
    }

    static String throttle(String policy) {
        String name = UUID.randomUUID().toString();
        api.define("/v1/throttles/" + name, policy);
        return name;
    }

    static Stream<Long> remaining(String resource) {
        return api.get(resource)
                .json()
                .get("limits")
                .valueStream()
                .map(limit -> limit.get("remaining").asLong());
    }

    static long remaining(String throttle, String key) {
        return server.node().throttle(throttle).look(Check.of(key)).remaining();
    }

    static URI urlOf(int port) {
        return URI.create("http://127.0.0.1:" + port);
    }
}
