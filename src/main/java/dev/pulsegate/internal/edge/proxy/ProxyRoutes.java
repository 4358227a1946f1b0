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

/** Everything under {@code /proxy}: waits for a permit, and then makes the caller's call to the resource's upstream. */
public final class ProxyRoutes {
    static final String PREFIX = "/proxy/";

    /** HEAD comes before GET, whose route would take it too. */
    private static final List<HttpMethod> METHODS = List.of(
            HttpMethods.HEAD,
            HttpMethods.GET,
            HttpMethods.POST,
            HttpMethods.PUT,
            HttpMethods.PATCH,
            HttpMethods.DELETE,
            HttpMethods.OPTIONS);

    private static final Duration LONGEST_UPLOAD = Duration.ofHours(1);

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
        ConnectionPoolSettings given = ConnectionPoolSettings.create(system.classicSystem());
        ClientConnectionSettings client = given.getConnectionSettings();
        this.pool = given.withConnectionSettings(
                client.withParserSettings(ProxyHeaders.keepingCharsets(client.getParserSettings())));
    }

    public List<Route> routes() {
        return METHODS.stream()
                .map(method -> Route.of(method, PREFIX + "{name}/" + Route.REST, this::proxy))
                .toList();
    }

    /**
     * A small body is read before its request lines up. The call can then leave the moment it is granted, and a caller
     * that hangs up is noticed, which behind unread bytes it would not be.
     */
    private CompletionStage<HttpResponse> proxy(RoutedRequest call) {
        HttpRequest request = call.request();
        CompletionStage<HttpRequest> ready = HttpBodies.isAtMost(request.entity(), HttpBodies.SMALL)
                ? bodies.read(request, false, call.connection())
                        .thenApply(bytes -> request.withEntity(request.entity().getContentType(), bytes))
                : CompletableFuture.completedFuture(request);
        return ready.thenCompose(whole -> ready.thenCompose(same -> lineUp(call, whole))
                .exceptionallyCompose(
                        failure -> bodies.refuse(whole, HttpBodies.WORTH_DRAINING, ProblemResponses.of(failure))));
    }

    private CompletionStage<HttpResponse> lineUp(RoutedRequest call, HttpRequest request) {
        String name = Preconditions.name("name", call.variables().get(0));
        Optional<UpstreamUrl> upstream = upstreamOf(name);
        if (upstream.isEmpty()) {
            String detail = "the resource " + Preconditions.quote(name) + " has no upstream in this node's config file";
            return bodies.refuse(
                    request, HttpBodies.WORTH_DRAINING, ProblemResponses.of(StatusCodes.NOT_FOUND, detail));
        }
        HttpRequest outgoing = outgoing(request, upstream.get());
        Resource resource = gate.resource(name);
        CompletionStage<Permit> granted = resource.acquireAsync(ProxyHeaders.request(request));
        call.disconnect().onHangup(() -> granted.toCompletableFuture().cancel(false));
        return granted.thenCompose(
                permit -> send(outgoing, new ProxiedCall(resource, permit, system), call.disconnect()));
    }

    /** Its own, or that of the longest template that fits. */
    private Optional<UpstreamUrl> upstreamOf(String name) {
        UpstreamUrl found = upstreams.get(name);
        for (int end = name.length(); found == null && end >= 0; end--) {
            found = upstreams.get(name.substring(0, end) + "*");
        }
        return Optional.ofNullable(found);
    }

    /** Only the config file says where it goes. What the caller wrote is never parsed as a URL. */
    private HttpRequest outgoing(HttpRequest request, UpstreamUrl upstream) {
        String asked = UriPaths.originForm(
                request.getHeader(RawRequestURI.class).orElseThrow().uri());
        RequestEntity body = (RequestEntity) request.entity().withContentType(ProxyHeaders.contentType(request));
        return HttpRequest.create()
                .withMethod(request.method())
                .withUri(upstream.origin())
                .withHeaders(ProxyHeaders.toUpstream(request))
                .addHeader(
                        RawHeader.create("Via", request.protocol().value().substring("HTTP/".length()) + " pulsegate"))
                .addHeader(RawRequestURI.create(upstream.target(asked)))
                .withEntity(
                        body.isStrict()
                                ? body
                                : HttpBodies.streamed(
                                        body,
                                        body.withoutSizeLimit()
                                                .getDataBytes()
                                                .idleTimeout(clientTimeout)
                                                .completionTimeout(LONGEST_UPLOAD)));
    }

    private CompletionStage<HttpResponse> send(HttpRequest request, ProxiedCall proxied, DisconnectSignal disconnect) {
        proxied.keepLease();
        Http http = Http.get(system);
        return http.singleRequest(request, http.defaultClientHttpsContext(), pool, NoLogging.getInstance())
                .thenComposeAsync(
                        response -> proxied.relay(request.method(), response, disconnect), system.executionContext())
                .exceptionallyComposeAsync(
                        failure -> proxied.fail().thenApply(reported -> noAnswer(failure)), system.executionContext())
                .toCompletableFuture();
    }

    private static HttpResponse noAnswer(Throwable failure) {
        return ProblemResponses.of(
                Causes.find(failure, TimeoutException.class).isPresent()
                        ? StatusCodes.GATEWAY_TIMEOUT
                        : StatusCodes.BAD_GATEWAY,
                "the call to the upstream failed: " + Causes.rootMessage(failure));
    }
}
