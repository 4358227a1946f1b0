package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.StreamSupport;
import org.apache.pekko.http.javadsl.model.AttributeKey;
import org.apache.pekko.http.javadsl.model.AttributeKeys;
import org.apache.pekko.http.javadsl.model.ContentTypes;
import org.apache.pekko.http.javadsl.model.HttpEntity;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.RemoteAddress;
import org.apache.pekko.http.javadsl.model.RequestEntity;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.http.javadsl.server.Complete;
import org.apache.pekko.http.javadsl.server.Directives;
import org.apache.pekko.http.javadsl.server.Route;
import org.apache.pekko.japi.Pair;
import org.apache.pekko.stream.StreamLimitReachedException;
import org.apache.pekko.util.ByteString;

/**
 * A Pekko HTTP directive that checks each request against a throttle. The server needs
 * {@code pekko.http.server.remote-address-attribute = on}. The inner route is given the verdict, which is empty if the
 * request goes ahead without one.
 */
public final class ThrottleDirective {
    private static final Duration BODY_TIMEOUT = Duration.ofSeconds(10);

    /** A body of unknown length has to be loaded whole. This is also Pekko HTTP's default limit on any request. */
    private static final long MAX_CHUNKED_BYTES = 8L * 1024 * 1024;

    /** Marks a guard's refusal, so that the guards around it leave its headers alone. */
    private static final AttributeKey<Boolean> REFUSED = AttributeKey.create("pulsegate-refused", Boolean.class);

    private final Guard guard;

    private ThrottleDirective(Guard guard) {
        this.guard = guard;
    }

    public static ThrottleDirective of(Guard guard) {
        return new ThrottleDirective(requireNonNull(guard));
    }

    /** Throttles the requests of a caller who is not logged in. */
    public Route throttle(Function<Optional<Verdict>, Route> inner) {
        return throttle(Optional.empty(), inner);
    }

    /** Throttles the requests of a user whom the application has logged in, or who is trying to log in. */
    public Route throttle(Optional<String> user, Function<Optional<Verdict>, Route> inner) {
        return Directives.extractRequest(request -> {
            try {
                return Directives.onSuccess(
                        guard.admit(toIncomingRequest(request, user)), decision -> carryOut(decision, inner));
            } catch (BodyNotLoadedException e) {
                return loadBody(request.entity(), () -> throttle(user, inner));
            }
        });
    }

    private static Route carryOut(GuardResponse decision, Function<Optional<Verdict>, Route> inner) {
        if (!decision.goesAhead()) {
            return refuse(decision);
        }
        Supplier<Route> application = () -> inner.apply(decision.verdict());
        return Directives.mapResponse(
                response -> withHeaders(response, decision.headers()),
                () -> decision.settlement()
                        .map(settlement -> settleAfter(settlement, application))
                        .orElseGet(application));
    }

    private static Route refuse(GuardResponse decision) {
        return Directives.complete(HttpResponse.create()
                .withStatus(decision.status())
                .addHeaders(select(decision.headers(), decision.headers().keySet()))
                .addAttribute(REFUSED, true)
                .withEntity(
                        ContentTypes.parse(decision.contentType()),
                        decision.body().getBytes(StandardCharsets.UTF_8)));
    }

    private static HttpResponse withHeaders(HttpResponse response, Map<String, String> headers) {
        HttpResponse listed = response.addHeaders(select(headers, RateLimitHeaders.LISTS));
        if (response.getAttribute(REFUSED).isPresent()
                || !RateLimitHeaders.isTighter(headers, name -> headerOf(response, name))) {
            return listed;
        }
        for (String name : RateLimitHeaders.SINGLE) {
            listed = listed.removeHeader(name);
        }
        return listed.addHeaders(select(headers, RateLimitHeaders.SINGLE));
    }

    private static List<HttpHeader> select(Map<String, String> headers, Collection<String> names) {
        return headers.entrySet().stream()
                .filter(header -> names.contains(header.getKey()))
                .<HttpHeader>map(header -> RawHeader.create(header.getKey(), header.getValue()))
                .toList();
    }

    private static Optional<String> headerOf(HttpResponse response, String name) {
        return response.getHeader(name).map(HttpHeader::value);
    }

    /** A rejection or an exception has no response to tell the final cost from, so its estimate stands. */
    private static Route settleAfter(Settlement settlement, Supplier<Route> application) {
        return Directives.mapRouteResultFuture(
                pending -> pending.thenCompose(result -> result instanceof Complete complete
                        ? settlement
                                .settle(new RouteResponse(settlement.estimate(), complete.getResponse()), false)
                                .thenApply(settled -> result)
                        : CompletableFuture.completedFuture(result)),
                application);
    }

    private record RouteResponse(long estimate, HttpResponse response) implements FinishedVisit {
        @Override
        public int status() {
            return response.status().intValue();
        }

        @Override
        public Optional<String> responseHeader(String name) {
            return name.equalsIgnoreCase("Content-Type")
                    ? Optional.of(response.entity().getContentType().toString())
                    : headerOf(response, name);
        }

        @Override
        public <T> Optional<T> attribute(String name, Class<T> type) {
            return response.getAttribute(AttributeKey.create(name, type));
        }
    }

    /** Runs the route with the request's body in memory. */
    private static Route loadBody(RequestEntity entity, Supplier<Route> route) {
        return Directives.extractMaterializer(materializer -> Directives.onComplete(
                entity.getDataBytes()
                        .limitWeighted(MAX_CHUNKED_BYTES, bytes -> (long) bytes.size())
                        .completionTimeout(BODY_TIMEOUT)
                        .runFold(ByteString.emptyByteString(), ByteString::concat, materializer),
                body -> {
                    if (body.isSuccess()) {
                        return Directives.mapRequest(
                                request -> request.withEntity(entity.getContentType(), body.get()), route);
                    }
                    return refuse(
                            FailureCounter.unwrap(body.failed().get()) instanceof StreamLimitReachedException
                                    ? UnreadableRequestException.tooLarge(MAX_CHUNKED_BYTES)
                                            .response()
                                    : UnreadableRequestException.incomplete().response());
                }));
    }

    private static Optional<byte[]> loadedBody(RequestEntity entity) {
        if (entity.getContentLengthOption().orElse(0) > BodyFields.MAX_BYTES) {
            return Optional.empty();
        }
        if (entity instanceof HttpEntity.Strict loaded) {
            return Optional.of(loaded.getData().toArray());
        }
        throw new BodyNotLoadedException();
    }

    private static IncomingHttpRequest toIncomingRequest(HttpRequest request, Optional<String> user) {
        InetAddress peer = request.getAttribute(AttributeKeys.remoteAddress)
                .flatMap(RemoteAddress::getAddress)
                .orElseThrow(() -> new IllegalStateException(
                        "the caller's address is unknown; set pekko.http.server.remote-address-attribute = on"));
        return new IncomingHttpRequest(
                request.method().value(),
                request.getUri().getPathString(),
                name -> StreamSupport.stream(request.getHeaders().spliterator(), false)
                        .filter(header -> header.name().equalsIgnoreCase(name))
                        .map(HttpHeader::value)
                        .toList(),
                name -> request.getUri().query().toList().stream()
                        .filter(parameter -> parameter.first().equals(name))
                        .map(Pair::second)
                        .toList(),
                request.entity().getContentType().toString(),
                () -> loadedBody(request.entity()),
                user,
                peer.getHostAddress());
    }
}
