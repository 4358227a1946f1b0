package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.http.Route;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.pekko.http.javadsl.model.HttpMethod;

/**
 * Recognises what is left of a path after a client has resolved a key or an id of {@code .} or {@code ..} in it. Curl
 * and browsers do that before they send, so {@code DELETE /v1/throttles/api/keys/..} arrives as {@code DELETE
 * /v1/throttles/api/}, and only the last slash tells it from the deletion of the throttle.
 */
final class DotSegments {
    /** A name needs no entry, because no route that changes anything is left when a name is resolved. */
    private static final Map<String, String> PARAMETERS = Map.of("{key}", "key", "{id}", "id");

    /** What arrives for a route when the variable at {@code index} is {@code dots}. */
    private record ResolvedRoute(Route meant, int index, String dots, Route arrived) {
        static ResolvedRoute of(Route meant, int index, String dots) {
            List<String> left = new ArrayList<>(meant.pattern());
            left.subList(index + 1 - dots.length(), index + 1).clear();
            return new ResolvedRoute(meant, index, dots, new Route(meant.method(), left, meant.handler()));
        }

        boolean matches(HttpMethod method, List<String> path, boolean endsInSlash) {
            return method == meant.method()
                    && endsInSlash == (index == meant.pattern().size() - 1)
                    && arrived.match(path).isPresent();
        }

        String advice() {
            String variable = meant.pattern().get(index);
            String parameter = PARAMETERS.get(variable);
            return "is what an HTTP client sends for the " + parameter + " " + Preconditions.quote(dots) + " in "
                    + meant.path() + "; put such a value in the query, as in "
                    + meant.path().replace(variable, "-") + "?" + parameter + "=" + dots;
        }
    }

    private final List<ResolvedRoute> resolved = new ArrayList<>();

    DotSegments(List<Route> routes) {
        for (Route route : routes) {
            for (int i = 0; i < route.pattern().size(); i++) {
                if (PARAMETERS.containsKey(route.pattern().get(i))) {
                    resolved.add(ResolvedRoute.of(route, i, "."));
                    resolved.add(ResolvedRoute.of(route, i, ".."));
                }
            }
        }
    }

    /** Says how to send the value instead, if a client may have made this path by resolving one. */
    Optional<String> adviceOn(HttpMethod method, List<String> path, boolean endsInSlash) {
        String quoted = Preconditions.quote("/" + String.join("/", path) + (endsInSlash ? "/" : ""));
        return resolved.stream()
                .filter(route -> route.matches(method, path, endsInSlash))
                .findFirst()
                .map(route -> "path: " + quoted + " " + route.advice());
    }
}
