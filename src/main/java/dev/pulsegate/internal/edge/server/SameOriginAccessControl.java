package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.pekko.http.javadsl.model.Host;
import org.apache.pekko.http.javadsl.model.HttpMethods;
import org.apache.pekko.http.javadsl.model.HttpProtocols;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;

/**
 * The access control of a node without tokens. It admits every program that can reach the port, but no web page of
 * another origin. A page has two ways in. It can submit a form or the like, which the browser marks as cross-origin. Or
 * it can point its own host name at this machine (DNS rebinding), and that name then appears in {@code Host}.
 */
public final class SameOriginAccessControl extends AccessControl {
    /** A page cannot set these on a request to another origin. */
    private static final List<String> PROXY_HEADERS = List.of(
            "x-forwarded-for", "x-forwarded-method", "x-forwarded-uri", "forwarded", "x-real-ip", "x-original-uri");

    private final boolean exposed;
    private final Set<String> allowedHosts;

    /**
     * @param exposed whether the node listens beyond loopback, and so is called by its addresses and short names
     * @param allowedHosts further host names by which it may be called
     */
    public SameOriginAccessControl(boolean exposed, Collection<String> allowedHosts) {
        this.exposed = exposed;
        this.allowedHosts = allowedHosts.stream()
                .map(name -> name.toLowerCase(Locale.ROOT))
                .collect(Collectors.toUnmodifiableSet());
    }

    @Override
    Optional<HttpResponse> refusal(HttpRequest request, AccessLevel access, int port) {
        Host host = request.getUri().getHost();
        boolean ownHost = isOwnHost(host);
        if (access == AccessLevel.GATE && isFromAProxy(request, ownHost, port)) {
            return Optional.empty();
        }
        if (!ownHost) {
            return forbidden(
                    "Host: " + Preconditions.quote(host.address()) + " is not a name of this node, which has no token;"
                            + " add it with --allow-host, or set " + TokenAccessControl.ADMIN);
        }
        // Another origin cannot read a response, so only requests that have an effect need guarding.
        boolean onlyReads = request.method().equals(HttpMethods.GET) && !access.isRelayed();
        return onlyReads || !isCrossOrigin(request)
                ? Optional.empty()
                : forbidden("a web page on another origin may not call this node, which has no token");
    }

    private boolean isOwnHost(Host host) {
        String name = host.address();
        if (host.isNamedHost()) {
            return name.equals("localhost")
                    || name.endsWith(".localhost")
                    || allowedHosts.contains(name)
                    || (exposed && isSingleLabel(host));
        }
        return exposed || name.startsWith("127.") || name.equals("::1") || allowedHosts.contains(name);
    }

    /** Whether the name has no dot, like that of a container or an nginx upstream. Nobody can register such a name. */
    private static boolean isSingleLabel(Host host) {
        return host.isNamedHost() && host.address().indexOf('.') < 0;
    }

    /**
     * A reverse proxy passes on its caller's {@code Origin}, and may pass on the site's {@code Host}. A page that has
     * pointed its name here can forge a proxy's headers, but cannot keep this node's port out of {@code Host}.
     */
    private static boolean isFromAProxy(HttpRequest request, boolean ownHost, int port) {
        if (!ownHost && isSingleLabel(request.getUri().getHost())) {
            return true;
        }
        if (!ownHost && request.getUri().getPort() == port) {
            return false;
        }
        for (String name : PROXY_HEADERS) {
            if (header(request, name) != null) {
                return true;
            }
        }
        return request.protocol().equals(HttpProtocols.HTTP_1_0);
    }

    private static boolean isCrossOrigin(HttpRequest request) {
        String site = header(request, "sec-fetch-site");
        if (site != null) {
            return !site.equals("same-origin") && !site.equals("none");
        }
        String origin = header(request, "origin");
        return origin != null && !origin.endsWith("://" + header(request, "host"));
    }

    private static Optional<HttpResponse> forbidden(String detail) {
        return Optional.of(ProblemResponses.of(StatusCodes.FORBIDDEN, detail));
    }
}
