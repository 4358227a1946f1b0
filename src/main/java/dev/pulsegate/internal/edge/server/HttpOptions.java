package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.edge.proxy.Upstream;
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
        Doorkeeper doorkeeper,
        Optional<SSLContext> tls,
        Map<String, Upstream> upstreams,
        Duration patience,
        Capacity capacity) {
    /** Its patience outlasts the minute for which load balancers keep an idle connection, so that they close first. */
    public static final HttpOptions LOCAL = new HttpOptions(
            new Tokenless(false, List.of()),
            Optional.empty(),
            Map.of(),
            Duration.ofSeconds(75),
            Capacity.ofThisProcess());

    public HttpOptions withDoorkeeper(Doorkeeper doorkeeper) {
        return new HttpOptions(doorkeeper, tls, upstreams, patience, capacity);
    }

    public HttpOptions withTls(SSLContext context) {
        return new HttpOptions(doorkeeper, Optional.of(context), upstreams, patience, capacity);
    }

    public HttpOptions withUpstreams(Map<String, Upstream> upstreams) {
        return new HttpOptions(doorkeeper, tls, Map.copyOf(upstreams), patience, capacity);
    }

    HttpOptions withPatience(Duration patience) {
        return new HttpOptions(doorkeeper, tls, upstreams, patience, capacity);
    }

    HttpOptions withCapacity(Capacity capacity) {
        return new HttpOptions(doorkeeper, tls, upstreams, patience, capacity);
    }
}
