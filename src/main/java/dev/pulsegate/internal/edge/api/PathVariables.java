package dev.pulsegate.internal.edge.api;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.util.List;

/**
 * Reads a name, an id or a key from a path. {@code .} and {@code ..} are legal values of all three, but a path cannot
 * carry them however they are escaped, and proxies rewrite escaped slashes. So a dash in the path may stand for a value
 * in the query, as in {@code /keys/-?key=..}.
 */
final class PathVariables {
    private PathVariables() {}

    /** Fails if the request gives two different values, since acting on either could hit the wrong one. */
    static String of(RoutedRequest routed, int index, String parameter) {
        String inPath = routed.variables().get(index);
        List<String> inQuery = routed.request().getUri().query().getAll(parameter).stream()
                .distinct()
                .toList();
        if (inQuery.isEmpty()) {
            return inPath;
        }
        String value = inQuery.get(0);
        if (inQuery.size() > 1) {
            throw Preconditions.invalid(parameter, Preconditions.quote(value), "is one of several; give only one");
        }
        if (!inPath.equals("-") && !inPath.equals(value)) {
            throw Preconditions.invalid(
                    parameter,
                    Preconditions.quote(value),
                    "differs from " + Preconditions.quote(inPath) + " in the path; write - in the path to give the "
                            + parameter + " in the query");
        }
        return value;
    }
}
