package dev.pulsegate.internal.edge.api;

import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.TrustedProxies;
import dev.pulsegate.internal.common.text.UriPaths;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import dev.pulsegate.web.Visit;
import java.util.Locale;
import java.util.Optional;

/** The request that a reverse proxy asks the gate about. */
record ForwardedVisit(RoutedRequest routed, String address, int ipv6Prefix) implements Visit {
    @Override
    public String method() {
        return header("X-Forwarded-Method").orElse("GET");
    }

    @Override
    public String path() {
        return UriPaths.normalize(header("X-Forwarded-Uri").orElse("/").split("[?#]", 2)[0]);
    }

    /** An address header gives its address's network, so that an IPv6 caller cannot change its key at will. */
    @Override
    public Optional<String> header(String name) {
        return addressIn(name)
                .map(stated -> IpAddresses.callerKey(stated, ipv6Prefix))
                .or(() -> routed.headers(name).stream().findFirst());
    }

    /**
     * The address in a header such as {@code CF-Connecting-IP}. The header's name decides whether it holds one, because
     * a caller can make any value look like an address. Of several lines, the last is the one that a proxy added.
     */
    Optional<String> addressIn(String name) {
        if (!name.toLowerCase(Locale.ROOT).endsWith("-ip")) {
            return Optional.empty();
        }
        return routed.headers(name).stream()
                .reduce((earlier, later) -> later)
                .flatMap(TrustedProxies::addressIn)
                .map(IpAddresses::text);
    }

    @Override
    public String network() {
        return IpAddresses.callerKey(address, ipv6Prefix);
    }

    @Override
    public Optional<String> parameter(String name) {
        return Optional.empty();
    }

    @Override
    public Optional<String> user() {
        return Optional.empty();
    }
}
