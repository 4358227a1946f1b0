package dev.pulsegate.internal.edge.proxy;

import dev.pulsegate.Permit;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.UriPaths;
import dev.pulsegate.internal.edge.http.DisconnectSignal;
import dev.pulsegate.internal.edge.http.HttpBodies;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeoutException;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.event.NoLogging;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.model.HttpMethod;
import org.apache.pekko.http.javadsl.model.HttpMethods;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.RequestEntity;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.http.javadsl.model.headers.RawRequestURI;
import org.apache.pekko.http.javadsl.settings.ClientConnectionSettings;
import org.apache.pekko.http.javadsl.settings.ConnectionPoolSettings;

/** The routes under {@code /proxy}. Each waits for a permit, and then forwards the call to the resource's upstream. */
public final class ProxyRoutes {
    static final String PREFIX = "/proxy/";

    /** HEAD comes before GET, because the GET route would match it too. */
    private static final List<HttpMethod> METHODS = List.of(
            HttpMethods.HEAD,
            HttpMethods.GET,
            HttpMethods.POST,
            HttpMethods.PUT,
            HttpMethods.PATCH,
            HttpMethods.DELETE,
            HttpMethods.OPTIONS);

    private static final Duration UPLOAD_TIMEOUT = Duration.ofHours(1);

    private final Pulsegate gate;
    private final Map<String, UpstreamUrl> upstreams;
    private final Duration clientTimeout;
    private final ActorSystem<?> system;
    private final HttpBodies bodies;
    private final ConnectionPoolSettings pool;

    public ProxyRoutes(
            Pulsegate gate, Map<String, UpstreamUrl> upstreams, Duration clientTimeout, ActorSystem<?> system) {
        this.gate = gate;
        this.upstreams = upstreams;
        this.clientTimeout = clientTimeout;
        this.system = system;
        this.bodies = new HttpBodies(system, clientTimeout);
        ConnectionPoolSettings defaults = ConnectionPoolSettings.create(system.classicSystem());
        ClientConnectionSettings client = defaults.getConnectionSettings();
        this.pool = defaults.withConnectionSettings(
                client.withParserSettings(ProxyHeaders.keepingCharsets(client.getParserSettings())));
    }

    public List<Route> routes() {
        return METHODS.stream()
                .map(method -> Route.of(method, PREFIX + "{name}/" + Route.REST, this::proxy))
                .toList();
    }

    /**
     * Reads a small body before the request joins the line. The call can then be sent as soon as it is granted, and the
     * server notices if the caller disconnects, which it cannot do while there are unread bytes.
     */
    private CompletionStage<HttpResponse> proxy(RoutedRequest routed) {
        HttpRequest request = routed.request();
        CompletionStage<HttpRequest> ready = HttpBodies.isAtMost(request.entity(), HttpBodies.SMALL_BYTES)
                ? bodies.read(request, false, routed.connection())
                        .thenApply(bytes -> request.withEntity(request.entity().getContentType(), bytes))
                : CompletableFuture.completedFuture(request);
        return ready.thenCompose(whole -> ready.thenCompose(same -> acquireAndForward(routed, whole))
                .exceptionallyCompose(failure ->
                        bodies.drainAndRespond(whole, HttpBodies.MAX_DRAIN_BYTES, ProblemResponses.of(failure))));
    }

    private CompletionStage<HttpResponse> acquireAndForward(RoutedRequest routed, HttpRequest request) {
        String name = Preconditions.name("name", routed.variables().get(0));
        Optional<UpstreamUrl> upstream = upstreamOf(name);
        if (upstream.isEmpty()) {
            String detail = "the resource " + Preconditions.quote(name) + " has no upstream in this node's config file";
            return bodies.drainAndRespond(
                    request, HttpBodies.MAX_DRAIN_BYTES, ProblemResponses.of(StatusCodes.NOT_FOUND, detail));
        }
        HttpRequest outgoing = outgoing(request, upstream.get());
        Resource resource = gate.resource(name);
        CompletionStage<Permit> granted = resource.acquireAsync(ProxyHeaders.permitRequest(request));
        routed.disconnect().onDisconnect(() -> granted.toCompletableFuture().cancel(false));
        return granted.thenCompose(permit -> send(
                permit.member()
                        .flatMap(this::upstreamOf)
                        .map(ofMember -> outgoing(request, ofMember))
                        .orElse(outgoing),
                new ProxiedCall(gate, resource, permit, system),
                routed.disconnect()));
    }

    /** Returns the resource's own upstream, or else that of the longest template that matches its name. */
    private Optional<UpstreamUrl> upstreamOf(String name) {
        UpstreamUrl found = upstreams.get(name);
        for (int end = name.length(); found == null && end >= 0; end--) {
            found = upstreams.get(name.substring(0, end) + "*");
        }
        return Optional.ofNullable(found);
    }

    /** Only the config file decides where the request goes. What the caller wrote is never parsed as a URL. */
    private HttpRequest outgoing(HttpRequest request, UpstreamUrl upstream) {
        String requested = UriPaths.originForm(
                request.getHeader(RawRequestURI.class).orElseThrow().uri());
        RequestEntity body = (RequestEntity) request.entity().withContentType(ProxyHeaders.contentType(request));
        return HttpRequest.create()
                .withMethod(request.method())
                .withUri(upstream.origin())
                .withHeaders(ProxyHeaders.toUpstream(request))
                .addHeader(
                        RawHeader.create("Via", request.protocol().value().substring("HTTP/".length()) + " pulsegate"))
                .addHeader(RawRequestURI.create(upstream.target(requested)))
                .withEntity(
                        body.isStrict()
                                ? body
                                : HttpBodies.streamed(
                                        body,
                                        body.withoutSizeLimit()
                                                .getDataBytes()
                                                .idleTimeout(clientTimeout)
                                                .completionTimeout(UPLOAD_TIMEOUT)));
    }

    private CompletionStage<HttpResponse> send(HttpRequest request, ProxiedCall proxied, DisconnectSignal disconnect) {
        proxied.startLeaseRenewal();
        Http http = Http.get(system);
        return http.singleRequest(request, http.defaultClientHttpsContext(), pool, NoLogging.getInstance())
                .thenComposeAsync(
                        response -> proxied.relay(request.method(), response, disconnect), system.executionContext())
                .exceptionallyComposeAsync(
                        failure -> proxied.reportFailure().thenApply(reported -> gatewayError(failure)),
                        system.executionContext())
                .toCompletableFuture();
    }

    private static HttpResponse gatewayError(Throwable failure) {
        return ProblemResponses.of(
                Causes.find(failure, TimeoutException.class).isPresent()
                        ? StatusCodes.GATEWAY_TIMEOUT
                        : StatusCodes.BAD_GATEWAY,
                "the call to the upstream failed: " + Causes.rootMessage(failure));
    }
}
