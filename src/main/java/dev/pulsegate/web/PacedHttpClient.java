package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.Preconditions;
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
 * An {@link HttpClient} that waits for a permit before each request, reports each response, and sends again what was
 * throttled. Immutable, and safe for any number of threads.
 *
 * <p>If the first permit is refused, sending fails with {@link RefusedException}. If a later one is, or the retries are
 * used up, the caller gets the last throttled response. A body handler sees only the response that the caller gets. As
 * for a redirect, a request's body must be able to be published again.
 *
 * <p>The client that it wraps stays its owner's to close. WebSockets are not supported.
 */
public final class PacedHttpClient extends HttpClient {
    private static final int USUAL_RETRIES = 3;
    private static final int MAX_RETRIES = 100;

    private final HttpClient http;
    private final Resource resource;
    private final SignalCache signals;
    private final Function<HttpRequest, Request> asking;
    private final int retries;

    private PacedHttpClient(
            HttpClient http,
            Resource resource,
            SignalCache signals,
            Function<HttpRequest, Request> asking,
            int retries) {
        this.http = http;
        this.resource = resource;
        this.signals = signals;
        this.asking = asking;
        this.retries = retries;
    }

    /** Waits up to 30 s for each permit, and retries up to three times. */
    public static PacedHttpClient of(HttpClient http, Resource resource) {
        return new PacedHttpClient(
                requireNonNull(http),
                requireNonNull(resource),
                new SignalCache(resource),
                any -> Request.create(),
                USUAL_RETRIES);
    }

    /** What to ask for before each attempt: its wait, cost, priority and so on. It must have no id. */
    public PacedHttpClient withRequest(Function<HttpRequest, Request> asking) {
        return new PacedHttpClient(http, resource, signals, requireNonNull(asking), retries);
    }

    /** How often a throttled request is sent again, from 0 to 100. */
    public PacedHttpClient withRetries(int retries) {
        Preconditions.between("retries", retries, 0, MAX_RETRIES);
        return new PacedHttpClient(http, resource, signals, asking, retries);
    }

    /** An interrupt leaves the line, or aborts the request. */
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

    /** Cancelling the future leaves the line, or aborts the request. */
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
        Request asked = asking.apply(requireNonNull(request));
        if (asked.id().isPresent()) {
            throw Preconditions.invalid(
                    "id",
                    Preconditions.quote(asked.id().get()),
                    "must not be set, since each attempt needs a permit of its own");
        }
        // After a redirect, the refusal may be of the page that confirms what a POST has already done.
        boolean mayRepeat =
                http.followRedirects() == Redirect.NEVER || UpstreamResponseRules.isIdempotent(request.method());
        return new PacedCall<>(
                        resource,
                        signals,
                        asked,
                        request.method(),
                        handler,
                        own -> http.sendAsync(request, own, pushes))
                .start(mayRepeat ? retries : 0);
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
