package dev.pulsegate.dashboard;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * A proxy between the browser and the node. It can go offline, require tokens as a node does, serve a state that the
 * test supplies, and record the requests.
 */
final class BrowserProxy implements AutoCloseable {
    final int port = TestPorts.reserve();
    final List<String> requestedTargets = new CopyOnWriteArrayList<>();
    volatile boolean requiresTokens;

    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final int nodePort;
    private final Map<String, JsonNode> stubbedResponses = new ConcurrentHashMap<>();
    private HttpServer server;

    BrowserProxy(int nodePort) throws IOException {
        this.nodePort = nodePort;
        open();
    }

    void open() throws IOException {
        server = HttpServer.create(new InetSocketAddress("127.0.0.1", port), 0);
        server.createContext("/", this::handle);
        server.start();
    }

    /** Makes the proxy serve this state as the only resource. */
    void show(ResourceState state) {
        JsonNode json = AnswerJson.write(state);
        ObjectNode page = Json.object().putNull("next");
        page.putArray("items").add(json);
        stubbedResponses.putAll(Map.of("/v1/resources", page, "/v1/resources/" + state.name(), json));
    }

    private void handle(HttpExchange exchange) throws IOException {
        try (exchange) {
            String target = exchange.getRequestURI().toString();
            String token = exchange.getRequestHeaders().getFirst("Authorization");
            requestedTargets.add(target);
            if (requiresTokens && target.startsWith("/v1/") && !"Bearer admin".equals(token)) {
                boolean client = "Bearer client".equals(token);
                if (!client || !exchange.getRequestMethod().equals("GET")) {
                    exchange.sendResponseHeaders(client ? 403 : 401, -1);
                    return;
                }
            }
            JsonNode answer = stubbedResponses.get(exchange.getRequestURI().getPath());
            if (answer != null) {
                StubServer.answer(exchange, 200, Json.bytes(answer));
                return;
            }
            HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + nodePort + target))
                    .method(
                            exchange.getRequestMethod(),
                            HttpRequest.BodyPublishers.ofByteArray(
                                    exchange.getRequestBody().readAllBytes()))
                    .build();
            HttpResponse<byte[]> response = http.send(request, HttpResponse.BodyHandlers.ofByteArray());
            exchange.getResponseHeaders().putAll(response.headers().map());
            exchange.sendResponseHeaders(
                    response.statusCode(), response.body().length == 0 ? -1 : response.body().length);
            exchange.getResponseBody().write(response.body());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
