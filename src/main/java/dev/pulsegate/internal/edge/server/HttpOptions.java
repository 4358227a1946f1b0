package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.edge.proxy.UpstreamUrl;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.net.ssl.SSLContext;

/**
 * How a server differs from a plain local one.
 *
 * @param upstreams by the name of a resource or template
 * @param patience how long a client may take to send a request or to take an answer
 */
public record HttpOptions(
        AccessControl accessControl,
        Optional<SSLContext> tls,
        Map<String, UpstreamUrl> upstreams,
        Duration patience,
        ServerCapacity capacity) {
    /** Its patience outlasts the minute for which load balancers keep an idle connection, so that they close first. */
    public static final HttpOptions LOCAL = new HttpOptions(
            new SameOriginAccessControl(false, List.of()),
            Optional.empty(),
            Map.of(),
            Duration.ofSeconds(75),
            ServerCapacity.ofThisProcess());

    public HttpOptions withDoorkeeper(AccessControl accessControl) {
        return new HttpOptions(accessControl, tls, upstreams, patience, capacity);
    }

    public HttpOptions withTls(SSLContext context) {
        return new HttpOptions(accessControl, Optional.of(context), upstreams, patience, capacity);
    }

    public HttpOptions withUpstreams(Map<String, UpstreamUrl> upstreams) {
        return new HttpOptions(accessControl, tls, Map.copyOf(upstreams), patience, capacity);
    }

    HttpOptions withPatience(Duration patience) {
        return new HttpOptions(accessControl, tls, upstreams, patience, capacity);
    }

    HttpOptions withCapacity(ServerCapacity capacity) {
        return new HttpOptions(accessControl, tls, upstreams, patience, capacity);
    }
}
