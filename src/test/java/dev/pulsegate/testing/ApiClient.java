package dev.pulsegate.testing;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.text.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;

/** A client of the HTTP API, over a real socket. Bodies may be written with single quotes. */
public final class ApiClient {
    private static final HttpClient HTTP = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .executor(Executors.newFixedThreadPool(2, task -> {
                Thread thread = new Thread(task, "test-http");
                thread.setDaemon(true);
                return thread;
            }))
            .build();

    public record Reply(int status, HttpHeaders headers, String body) {
        public JsonNode json() {
            return Json.parse(body);
        }

        /** The text at a path such as {@code limits/0/remaining}, which is empty if there is nothing. */
        public String at(String path) {
            return json().at("/" + path).asText();
        }

        public long number(String path) {
            return Long.parseLong(at(path));
        }

        public String header(String name) {
            return headers.firstValue(name).orElse("");
        }
    }

    private final int port;

    public ApiClient(int port) {
        this.port = port;
    }

    public int port() {
        return port;
    }

    /** A path that does not start with a slash is under {@code /v1/resources/}. */
    public CompletableFuture<Reply> sendAsync(String method, String path, String body) {
        return HTTP.sendAsync(request(method, path, body), HttpResponse.BodyHandlers.ofString())
                .thenApply(ApiClient::reply);
    }

    public Reply send(String method, String path, String body) {
        try {
            return reply(HTTP.send(request(method, path, body), HttpResponse.BodyHandlers.ofString()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException();
        }
    }

    public Reply get(String path) {
        return send("GET", path, "");
    }

    public Reply post(String path, String body) {
        return send("POST", path, body);
    }

    public void define(String name, String policy) {
        Reply reply = send("PUT", name, policy);
        assertThat(reply.status()).as(reply.body()).isIn(200, 201);
    }

    public void awaitQueued(String name, int waiting) {
        await().pollInterval(ofMillis(20))
                .atMost(ofSeconds(60))
                .untilAsserted(() -> assertThat(get(name).number("queued")).isEqualTo(waiting));
    }

    /** Sends a request for a permit on a socket of its own, and reads nothing. */
    public Socket hold(String name, String body) throws IOException {
        Socket socket = new Socket(InetAddress.getByName("127.0.0.1"), port);
        String request = "POST /v1/resources/%s/permits HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s"
                .formatted(name, body.length(), body.replace('\'', '"'));
        socket.getOutputStream().write(request.getBytes(StandardCharsets.US_ASCII));
        return socket;
    }

    private HttpRequest request(String method, String path, String body) {
        return HttpRequest.newBuilder(
                        URI.create("http://127.0.0.1:" + port + (path.startsWith("/") ? "" : "/v1/resources/") + path))
                .method(method, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')))
                .build();
    }

    private static Reply reply(HttpResponse<String> response) {
        return new Reply(response.statusCode(), response.headers(), response.body());
    }
}
