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
    private final Upstreams upstreams;
    private final Duration clientTimeout;
    private final ActorSystem<?> system;
    private final HttpBodies bodies;
    private final ConnectionPoolSettings pool;

    public ProxyRoutes(
            Pulsegate gate, Map<String, UpstreamUrl> upstreams, Duration clientTimeout, ActorSystem<?> system) {
        this.gate = gate;
        this.upstreams = new Upstreams(upstreams);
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
        return ready.thenCompose(whole -> ready.thenCompose(same -> forwardIfKnown(routed, whole))
                .exceptionallyCompose(failure ->
                        bodies.drainAndRespond(whole, HttpBodies.MAX_DRAIN_BYTES, ProblemResponses.of(failure))));
    }

    private CompletionStage<HttpResponse> forwardIfKnown(RoutedRequest routed, HttpRequest request) {
        Resource resource =
                gate.resource(Preconditions.name("name", routed.variables().get(0)));
        return upstreams
                .existFor(resource)
                .thenCompose(exist -> exist
                        ? acquireAndForward(resource, request, routed.disconnect())
                        : noUpstream(resource.name(), request));
    }

    /** Only the config file decides where the request goes. What the caller wrote is never parsed as a URL. */
    private CompletionStage<HttpResponse> acquireAndForward(
            Resource resource, HttpRequest request, DisconnectSignal disconnect) {
        String rest = UpstreamUrl.afterName(UriPaths.originForm(
                request.getHeader(RawRequestURI.class).orElseThrow().uri()));
        HttpRequest outgoing = outgoing(request);
        CompletionStage<Permit> granted = resource.acquireAsync(ProxyHeaders.permitRequest(request));
        disconnect.onDisconnect(() -> granted.toCompletableFuture().cancel(false));
        return granted.thenCompose(permit -> upstreams
                .of(resource, permit)
                .map(upstream ->
                        outgoing.withUri(upstream.origin()).addHeader(RawRequestURI.create(upstream.target(rest))))
                .map(addressed -> send(addressed, new ProxiedCall(gate, resource, permit, system), disconnect))
                .orElseGet(() -> resource.cancelAsync(permit.id())
                        .thenCompose(handedBack -> noUpstream(permit.member().orElse(resource.name()), request))));
    }

    private CompletionStage<HttpResponse> noUpstream(String name, HttpRequest request) {
        String detail = "the resource " + Preconditions.quote(name) + " has no upstream in this node's config file";
        return bodies.drainAndRespond(
                request, HttpBodies.MAX_DRAIN_BYTES, ProblemResponses.of(StatusCodes.NOT_FOUND, detail));
    }

    /** Returns the call to the upstream, without its address. */
    private HttpRequest outgoing(HttpRequest request) {
        RequestEntity body = (RequestEntity) request.entity().withContentType(ProxyHeaders.contentType(request));
        return HttpRequest.create()
                .withMethod(request.method())
                .withHeaders(ProxyHeaders.toUpstream(request))
                .addHeader(
                        RawHeader.create("Via", request.protocol().value().substring("HTTP/".length()) + " pulsegate"))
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
