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
 * A Pekko HTTP directive. The server needs {@code pekko.http.server.remote-address-attribute = on}. The inner route is
 * given the verdict, which is empty if the request goes ahead without one.
 */
public final class ThrottleDirective {
    private final Guard guard;

    private ThrottleDirective(Guard guard) {
        this.guard = guard;
    }

    public static ThrottleDirective of(Guard guard) {
        return new ThrottleDirective(requireNonNull(guard));
    }

    /** For a guest. */
    public Route throttle(Function<Optional<Verdict>, Route> inner) {
        return throttle(Optional.empty(), inner);
    }

    /** For the user that the application has logged in, or whose login is being tried. */
    public Route throttle(Optional<String> user, Function<Optional<Verdict>, Route> inner) {
        return Directives.extractRequest(request -> Directives.onSuccess(
                guard.admit(arrivalOf(request, user)),
                reply -> Directives.respondWithDefaultHeaders(
                        reply.headers().entrySet().stream()
                                .<HttpHeader>map(header -> RawHeader.create(header.getKey(), header.getValue()))
                                .toList(),
                        () -> reply.goesAhead()
                                ? inner.apply(reply.verdict())
                                : Directives.complete(responseOf(reply)))));
    }

    private static HttpResponse responseOf(GuardResponse reply) {
        return HttpResponse.create()
                .withStatus(reply.status())
                .withEntity(
                        ContentTypes.parse(reply.contentType()), reply.body().getBytes(StandardCharsets.UTF_8));
    }

    private static IncomingHttpRequest arrivalOf(HttpRequest request, Optional<String> user) {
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
