package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.UriPaths;
import dev.pulsegate.internal.edge.http.ClientConnection;
import dev.pulsegate.internal.edge.http.HttpBodies;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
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

/** Hands each request that may be made to its route, and turns every failure into a problem response. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class Router {
    private record GuardedRoute(Route route, AccessLevel access) {}

    private final List<GuardedRoute> entries;
    private final HttpOptions options;
    private final HttpBodies bodies;
    private final ActorSystem<?> system;
    private final AtomicInteger held = new AtomicInteger();

    Router(List<Route> routes, HttpOptions options, ActorSystem<?> system) {
        this.entries = routes.stream()
                .map(route -> new GuardedRoute(route, AccessLevel.to(route)))
                .toList();
        this.options = options;
        this.bodies = new HttpBodies(system, options.patience());
        this.system = system;
    }

    CompletionStage<HttpResponse> handle(HttpRequest request, ClientConnection connection, InetAddress peer, int port) {
        connection.owe();
        CompletionStage<HttpResponse> answer;
        try {
            answer = route(request, connection, peer, port);
        } catch (RuntimeException e) {
            answer = CompletableFuture.failedFuture(e);
        }
        return answer.handle((response, failure) -> {
            connection.settle();
            return failure == null ? watched(response, connection) : ProblemResponses.of(failure);
        });
    }

    private CompletionStage<HttpResponse> route(
            HttpRequest request, ClientConnection connection, InetAddress peer, int port) {
        List<String> path = UriPaths.segments(
                request.getHeader(RawRequestURI.class).orElseThrow().uri());
        for (GuardedRoute entry : entries) {
            Route route = entry.route();
            Optional<List<String>> variables = takes(route, request.method()) ? route.match(path) : Optional.empty();
            if (variables.isPresent()) {
                Optional<HttpResponse> refusal = refusal(request, entry.access(), port);
                return refusal.isPresent()
                        ? bodies.refuse(request, HttpBodies.SMALL, refusal.get())
                        : counted(
                                route,
                                request,
                                () -> bodyFor(route, request, connection)
                                        .thenCompose(body -> route.handler()
                                                .apply(new RoutedRequest(
                                                        request, variables.get(), body, connection, peer))));
            }
        }
        return bodies.refuse(request, HttpBodies.SMALL, unrouted(request, path, port));
    }

    /** Keeps the requests that may wait in line from taking every connection. */
    private CompletionStage<HttpResponse> counted(
            Route route, HttpRequest request, Supplier<CompletionStage<HttpResponse>> answer) {
        if (!route.takesTheRest() && !route.endsIn("permits")) {
            return answer.get();
        }
        int most = options.capacity().held();
        if (held.get() >= most) {
            String why = "this node holds the " + most + " requests that its heap and its limit of open files allow";
            return bodies.refuse(
                    request,
                    HttpBodies.SMALL,
                    ProblemResponses.unavailable(why).addHeader(HttpHeader.parse("Connection", "close")));
        }
        CompletionStage<HttpResponse> pending = answer.get();
        held.incrementAndGet();
        return pending.whenComplete((response, failure) -> held.decrementAndGet());
    }

    /** Pekko leaves the body out of the answer to a HEAD. */
    private static boolean takes(Route route, HttpMethod method) {
        return route.method() == method || (method == HttpMethods.HEAD && route.method() == HttpMethods.GET);
    }

    private Optional<HttpResponse> refusal(HttpRequest request, AccessLevel access, int port) {
        return access == AccessLevel.ANYONE
                ? Optional.empty()
                : options.accessControl().refusal(request, access, port);
    }

    private CompletionStage<ByteString> bodyFor(Route route, HttpRequest request, ClientConnection connection) {
        return route.takesTheRest()
                ? CompletableFuture.completedFuture(ByteString.emptyByteString())
                : bodies.read(request, route.endsIn("report"), connection);
    }

    /** An answer that streams may last for as long as it likes, provided that the client keeps taking it. */
    private HttpResponse watched(HttpResponse response, ClientConnection connection) {
        if (response.entity().isStrict()) {
            return response;
        }
        Source<ByteString, Object> bytes = response.entity()
                .getDataBytes()
                .backpressureTimeout(options.patience())
                .watchTermination((same, ended) -> {
                    connection.owe();
                    var unused =
                            ended.whenCompleteAsync((done, failure) -> connection.settle(), system.executionContext());
                    return same;
                });
        return response.withEntity(HttpBodies.streamed(response.entity(), bytes));
    }

    private HttpResponse unrouted(HttpRequest request, List<String> path, int port) {
        List<GuardedRoute> others = entries.stream()
                .filter(entry -> entry.route().match(path).isPresent())
                .toList();
        AccessLevel access = others.stream()
                .map(GuardedRoute::access)
                .filter(AccessLevel::isRelayed)
                .findFirst()
                .orElse(AccessLevel.CLIENT);
        return refusal(request, access, port).orElseGet(() -> nothingFor(request, others));
    }

    private static HttpResponse nothingFor(HttpRequest request, List<GuardedRoute> others) {
        String path = Preconditions.quote(request.getUri().getPathString());
        if (others.isEmpty()) {
            return ProblemResponses.of(StatusCodes.NOT_FOUND, "there is nothing at " + path);
        }
        String methods = others.stream()
                .map(entry -> entry.route().method())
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
