package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.StreamSupport;
import org.apache.pekko.http.javadsl.model.AttributeKeys;
import org.apache.pekko.http.javadsl.model.ContentTypes;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.RemoteAddress;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.http.javadsl.server.Directives;
import org.apache.pekko.http.javadsl.server.Route;

/**
 * A Pekko HTTP directive that checks each request against a throttle. The server needs
 * {@code pekko.http.server.remote-address-attribute = on}. The inner route is given the verdict, which is empty if the
 * request goes ahead without one.
 */
public final class ThrottleDirective {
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
        return Directives.extractRequest(request -> Directives.onSuccess(
                guard.admit(toIncomingRequest(request, user)),
                decision -> Directives.respondWithDefaultHeaders(
                        decision.headers().entrySet().stream()
                                .<HttpHeader>map(header -> RawHeader.create(header.getKey(), header.getValue()))
                                .toList(),
                        () -> decision.goesAhead()
                                ? inner.apply(decision.verdict())
                                : Directives.complete(responseOf(decision)))));
    }

    private static HttpResponse responseOf(GuardResponse decision) {
        return HttpResponse.create()
                .withStatus(decision.status())
                .withEntity(
                        ContentTypes.parse(decision.contentType()),
                        decision.body().getBytes(StandardCharsets.UTF_8));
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
                name -> request.getUri().query().get(name),
                user,
                peer.getHostAddress());
    }
}
