package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.outbound.CallPacer;
import dev.pulsegate.internal.outbound.OutboundCall;
import java.io.IOException;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * An {@link HttpClient} that waits for a permit before each request, reports each response, and retries a request that
 * the upstream rejected for its rate limit. Immutable and thread-safe.
 *
 * <p>If the first permit is refused, sending fails with {@link RefusedException}. If a later one is refused, or the
 * retries are used up, the caller gets the last rejection as the response. A body handler sees only the response that
 * the caller gets. As with a redirect, it must be possible to publish a request's body again.
 *
 * <p>You remain responsible for closing the wrapped client. WebSockets are not supported.
 */
public final class PacedHttpClient extends HttpClient {
    private final HttpClient http;
    private final CallPacer<HttpRequest> pacer;

    private PacedHttpClient(HttpClient http, CallPacer<HttpRequest> pacer) {
        this.http = http;
        this.pacer = pacer;
    }

    /** Wraps a client. The result waits up to 30 s for each permit, and retries up to three times. */
    public static PacedHttpClient of(HttpClient http, Resource resource) {
        return new PacedHttpClient(requireNonNull(http), CallPacer.of(resource));
    }

    /**
     * Sets how the request for each attempt's permit is made, with its wait, cost, priority and so on. That request
     * must have no id.
     */
    public PacedHttpClient withRequest(Function<HttpRequest, Request> toPermitRequest) {
        return new PacedHttpClient(http, pacer.withRequest(toPermitRequest));
    }

    /** Sets how many times a rejected request is retried, from 0 to 100. */
    public PacedHttpClient withRetries(int retries) {
        return new PacedHttpClient(http, pacer.withRetries(retries));
    }

    /** Sends a request once it has a permit. An interrupt takes the request out of the line, or aborts it. */
    @Override
    public <T> HttpResponse<T> send(HttpRequest request, HttpResponse.BodyHandler<T> handler)
            throws IOException, InterruptedException {
        CompletableFuture<HttpResponse<T>> response = sendAsync(request, handler);
        try {
            return response.get();
        } catch (InterruptedException e) {
            response.cancel(true);
            throw e;
        } catch (ExecutionException e) {
            if (e.getCause() instanceof RuntimeException unchecked) {
                throw unchecked;
            }
            throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
        }
    }

    /** Sends a request once it has a permit. Cancelling the future takes the request out of the line, or aborts it. */
    @Override
    public <T> CompletableFuture<HttpResponse<T>> sendAsync(HttpRequest request, HttpResponse.BodyHandler<T> handler) {
        return sendAsync(request, handler, null);
    }

    @Override
    public <T> CompletableFuture<HttpResponse<T>> sendAsync(
            HttpRequest request,
            HttpResponse.BodyHandler<T> handler,
            HttpResponse.@Nullable PushPromiseHandler<T> pushes) {
        requireNonNull(handler);
        OutboundCall call = pacer.newCall(request, request.method(), http.followRedirects() != Redirect.NEVER);
        return new PacedCall<>(call, handler, attemptHandler -> http.sendAsync(request, attemptHandler, pushes))
                .start();
    }

    @Override
    public Optional<CookieHandler> cookieHandler() {
        return http.cookieHandler();
    }

    @Override
    public Optional<Duration> connectTimeout() {
        return http.connectTimeout();
    }

    @Override
    public Redirect followRedirects() {
        return http.followRedirects();
    }

    @Override
    public Optional<ProxySelector> proxy() {
        return http.proxy();
    }

    @Override
    public SSLContext sslContext() {
        return http.sslContext();
    }

    @Override
    public SSLParameters sslParameters() {
        return http.sslParameters();
    }

    @Override
    public Optional<Authenticator> authenticator() {
        return http.authenticator();
    }

    @Override
    public Version version() {
        return http.version();
    }

    @Override
    public Optional<Executor> executor() {
        return http.executor();
    }
}
