package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.UriPaths;
import dev.pulsegate.internal.edge.http.ClientConnection;
import dev.pulsegate.internal.edge.http.HttpBodies;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import dev.pulsegate.internal.edge.proxy.ProxyErrors;
import java.net.InetAddress;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpMethod;
import org.apache.pekko.http.javadsl.model.HttpMethods;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.http.javadsl.model.headers.RawRequestURI;
import org.apache.pekko.stream.javadsl.Source;
import org.apache.pekko.util.ByteString;

/** Passes each permitted request to its route, and turns every failure into a problem response. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class Router {
    private record GuardedRoute(Route route, AccessLevel access) {}

    private final List<GuardedRoute> guardedRoutes;
    private final DotSegments dotSegments;
    private final HttpOptions options;
    private final HttpBodies bodies;
    private final ProxyErrors proxyErrors;
    private final ActorSystem<?> system;
    private final AtomicInteger heldRequests = new AtomicInteger();

    Router(List<Route> routes, HttpOptions options, ActorSystem<?> system) {
        this.guardedRoutes = routes.stream()
                .map(route -> new GuardedRoute(route, AccessLevel.of(route)))
                .toList();
        this.dotSegments = new DotSegments(routes);
        this.options = options;
        this.bodies = new HttpBodies(system, options.clientTimeout());
        this.proxyErrors = new ProxyErrors(options.proxy());
        this.system = system;
    }

    CompletionStage<HttpResponse> handle(HttpRequest request, ClientConnection connection, InetAddress peer, int port) {
        connection.beginResponse();
        CompletionStage<HttpResponse> answer;
        try {
            answer = route(request, connection, peer, port);
        } catch (RuntimeException e) {
            answer = CompletableFuture.failedFuture(e);
        }
        return answer.handle((response, failure) -> {
            connection.endResponse();
            return proxyErrors.shape(
                    request, failure == null ? trackStreaming(response, connection) : ProblemResponses.of(failure));
        });
    }

    private CompletionStage<HttpResponse> route(
            HttpRequest request, ClientConnection connection, InetAddress peer, int port) {
        List<String> path = UriPaths.segments(target(request));
        for (GuardedRoute guarded : guardedRoutes) {
            Route route = guarded.route();
            Optional<List<String>> variables =
                    acceptsMethod(route, request.method()) ? route.match(path) : Optional.empty();
            if (variables.isPresent()) {
                Optional<HttpResponse> refusal =
                        refusal(request, guarded.access(), port).or(() -> unintendedDeletion(route, request, path));
                return refusal.isPresent()
                        ? bodies.drainAndRespond(request, HttpBodies.SMALL_BYTES, refusal.get())
                        : withHeldRequestLimit(
                                route,
                                request,
                                () -> bodyFor(route, request, connection)
                                        .thenCompose(body -> route.handler()
                                                .apply(new RoutedRequest(
                                                        request, route, variables.get(), body, connection, peer))));
            }
        }
        return bodies.drainAndRespond(request, HttpBodies.SMALL_BYTES, unroutedResponse(request, path, port));
    }

    private static String target(HttpRequest request) {
        return request.getHeader(RawRequestURI.class).orElseThrow().uri();
    }

    /** Refuses to delete a whole throttle or resource for a request that may be meant for one key or permit of it. */
    private Optional<HttpResponse> unintendedDeletion(Route route, HttpRequest request, List<String> path) {
        if (route.method() != HttpMethods.DELETE || !route.endsIn("{name}")) {
            return Optional.empty();
        }
        return dotSegments
                .adviceOn(route.method(), path, UriPaths.endsInSlash(target(request)))
                .map(advice -> advice + ", or leave out the last slash to delete all of it")
                .or(() -> Stream.of("key", "id")
                        .filter(parameter ->
                                request.getUri().query().get(parameter).isPresent())
                        .findFirst()
                        .map(parameter -> parameter + ": is not for DELETE " + route.path()
                                + ", which deletes all of it; use /keys/-?key= or /permits/-?id= under that path"))
                .map(Router::badRequest);
    }

    private static HttpResponse badRequest(String detail) {
        return ProblemResponses.of(StatusCodes.BAD_REQUEST, detail);
    }

    /** Caps the requests that may wait in line, so that they cannot take every connection. */
    private CompletionStage<HttpResponse> withHeldRequestLimit(
            Route route, HttpRequest request, Supplier<CompletionStage<HttpResponse>> answer) {
        if (!route.isCatchAll() && !route.endsIn("permits")) {
            return answer.get();
        }
        int max = options.capacity().maxHeldRequests();
        if (heldRequests.get() >= max) {
            String why = "this node holds the " + max + " requests that its heap and its limit of open files allow";
            return bodies.drainAndRespond(
                    request,
                    HttpBodies.SMALL_BYTES,
                    ProblemResponses.unavailable(why).addHeader(HttpHeader.parse("Connection", "close")));
        }
        CompletionStage<HttpResponse> pending = answer.get();
        heldRequests.incrementAndGet();
        return pending.whenComplete((response, failure) -> heldRequests.decrementAndGet());
    }

    /** A GET route also serves HEAD, since Pekko leaves the body out of the response to a HEAD. */
    private static boolean acceptsMethod(Route route, HttpMethod method) {
        return route.method() == method || (method == HttpMethods.HEAD && route.method() == HttpMethods.GET);
    }

    private Optional<HttpResponse> refusal(HttpRequest request, AccessLevel access, int port) {
        return access == AccessLevel.ANYONE
                ? Optional.empty()
                : options.accessControl().refusal(request, access, port);
    }

    private CompletionStage<ByteString> bodyFor(Route route, HttpRequest request, ClientConnection connection) {
        return route.isCatchAll()
                ? CompletableFuture.completedFuture(ByteString.emptyByteString())
                : bodies.read(request, route.endsIn("report"), connection);
    }

    /** A streamed response may last for any time, provided that the client keeps reading it. */
    private HttpResponse trackStreaming(HttpResponse response, ClientConnection connection) {
        if (response.entity().isStrict()) {
            return response;
        }
        Source<ByteString, Object> bytes = response.entity()
                .getDataBytes()
                .backpressureTimeout(options.clientTimeout())
                .watchTermination((materialized, ended) -> {
                    connection.beginResponse();
                    var unused = ended.whenCompleteAsync(
                            (done, failure) -> connection.endResponse(), system.executionContext());
                    return materialized;
                });
        return response.withEntity(HttpBodies.streamed(response.entity(), bytes));
    }

    private HttpResponse unroutedResponse(HttpRequest request, List<String> path, int port) {
        List<GuardedRoute> matchingPath = guardedRoutes.stream()
                .filter(guarded -> guarded.route().match(path).isPresent())
                .toList();
        AccessLevel access = matchingPath.stream()
                .map(GuardedRoute::access)
                .filter(AccessLevel::isRelayed)
                .findFirst()
                .orElse(AccessLevel.CLIENT);
        return refusal(request, access, port)
                .or(() -> dotSegments
                        .adviceOn(request.method(), path, UriPaths.endsInSlash(target(request)))
                        .map(Router::badRequest))
                .orElseGet(() -> notFoundOrNotAllowed(request, matchingPath));
    }

    private static HttpResponse notFoundOrNotAllowed(HttpRequest request, List<GuardedRoute> matchingPath) {
        String path = Preconditions.quote(request.getUri().getPathString());
        if (matchingPath.isEmpty()) {
            return ProblemResponses.of(StatusCodes.NOT_FOUND, "there is nothing at " + path);
        }
        String methods = matchingPath.stream()
                .map(guarded -> guarded.route().method())
                .flatMap(method -> method == HttpMethods.GET ? Stream.of(method, HttpMethods.HEAD) : Stream.of(method))
                .map(HttpMethod::value)
                .distinct()
                .collect(Collectors.joining(", "));
        return ProblemResponses.of(
                        StatusCodes.METHOD_NOT_ALLOWED,
                        path + " takes " + methods + ", not " + request.method().value())
                .addHeader(RawHeader.create("Allow", methods));
    }
}
