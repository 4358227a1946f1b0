package dev.pulsegate.client;

import dev.pulsegate.internal.common.text.Json;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;

/** One of a client's servers. It sends requests there, and detects when the server has stopped answering. */
final class ServerEndpoint {
    static final Duration PROBE_AFTER = Duration.ofSeconds(1);

    private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(3);

    private final HttpClient http;
    private final String url;
    private final Optional<String> token;
    private final AtomicBoolean probing = new AtomicBoolean();
    private volatile long lastResponseAt = System.nanoTime();

    ServerEndpoint(HttpClient http, URI url, Optional<String> token) {
        this.http = http;
        this.url = url.toASCIIString().replaceAll("/+$", "");
        this.token = token;
    }

    /** Cancelling the future closes the connection. */
    CompletableFuture<HttpResponse<byte[]>> send(ApiRequest apiRequest) {
        HttpRequest.Builder request = request(apiRequest.target());
        apiRequest.body().ifPresent(body -> request.header("Content-Type", "application/json"));
        request.method(
                apiRequest.method(),
                apiRequest
                        .body()
                        .map(body -> HttpRequest.BodyPublishers.ofByteArray(Json.bytes(body.get())))
                        .orElseGet(HttpRequest.BodyPublishers::noBody));
        return send(request);
    }

    private CompletableFuture<HttpResponse<byte[]>> send(HttpRequest.Builder request) {
        try {
            return http.sendAsync(request.build(), head -> {
                lastResponseAt = System.nanoTime();
                return HttpResponse.BodySubscribers.ofByteArray();
            });
        } catch (RuntimeException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    private HttpRequest.Builder request(RequestTarget target) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url + target.path() + target.query()));
        token.ifPresent(secret -> request.header("Authorization", "Bearer " + secret));
        return request;
    }

    /**
     * Probes the health of a server that has been quiet since a request was sent, because a frozen process or a lost
     * machine looks just like a long line. A response to any request proves that the server is alive.
     */
    void probeIfQuiet(long sentAt, Runnable ifSilent) {
        long now = System.nanoTime();
        if (now - sentAt < PROBE_AFTER.toNanos()
                || now - lastResponseAt < PROBE_AFTER.toNanos()
                || !probing.compareAndSet(false, true)) {
            return;
        }
        var unused = send(request(RequestTarget.HEALTH).timeout(PROBE_TIMEOUT))
                .whenCompleteAsync(
                        (response, failure) -> {
                            if (lastResponseAt - now < 0) {
                                ifSilent.run();
                            }
                            probing.set(false);
                        },
                        ClientThreads::run);
    }

    @Override
    public String toString() {
        return url;
    }
}
