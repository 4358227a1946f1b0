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

/** One of a client's URLs, and whether anything still answers there. */
final class ServerEndpoint {
    private static final long QUIET_FOR_LONG = Duration.ofSeconds(1).toNanos();
    private static final Duration PROBE_ANSWERED_WITHIN = Duration.ofSeconds(3);

    private final HttpClient http;
    private final String url;
    private final Optional<String> token;
    private final AtomicBoolean probing = new AtomicBoolean();
    private volatile long heardAt = System.nanoTime();

    ServerEndpoint(HttpClient http, URI url, Optional<String> token) {
        this.http = http;
        this.url = url.toASCIIString().replaceAll("/+$", "");
        this.token = token;
    }

    /** Cancelling the future closes the connection. */
    CompletableFuture<HttpResponse<byte[]>> send(ApiRequest call) {
        HttpRequest.Builder request = request(call.target());
        call.body().ifPresent(body -> request.header("Content-Type", "application/json"));
        request.method(
                call.method(),
                call.body()
                        .map(body -> HttpRequest.BodyPublishers.ofByteArray(Json.bytes(body.get())))
                        .orElseGet(HttpRequest.BodyPublishers::noBody));
        return send(request);
    }

    private CompletableFuture<HttpResponse<byte[]>> send(HttpRequest.Builder request) {
        try {
            return http.sendAsync(request.build(), head -> {
                heardAt = System.nanoTime();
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
     * A frozen process, or a machine that has vanished, looks just like a long line. So a server that has been quiet
     * since a request was sent is asked for a sign of life, and any answer to anybody counts as one.
     */
    void probeIfQuiet(long sentAt, Runnable ifSilent) {
        long now = System.nanoTime();
        if (now - sentAt < QUIET_FOR_LONG || now - heardAt < QUIET_FOR_LONG || !probing.compareAndSet(false, true)) {
            return;
        }
        var unused = send(request(RequestTarget.HEALTH).timeout(PROBE_ANSWERED_WITHIN))
                .whenCompleteAsync(
                        (response, failure) -> {
                            if (heardAt - now < 0) {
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
