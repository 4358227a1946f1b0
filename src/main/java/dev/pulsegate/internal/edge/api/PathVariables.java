package dev.pulsegate.internal.edge.api;

import dev.pulsegate.internal.edge.http.RoutedRequest;

/**
 * Reads a name, an id or a key from a path. {@code .} and {@code ..} are legal values of all three, but a path cannot
 * carry them however they are escaped, and proxies rewrite escaped slashes. So a dash in the path may stand for a value
 * in the query, as in {@code /keys/-?key=..}.
 */
final class PathVariables {
    private PathVariables() {}

    static String of(RoutedRequest routed, int index, String parameter) {
        String inPath = routed.variables().get(index);
        return inPath.equals("-")
                ? routed.request().getUri().query().get(parameter).orElse(inPath)
                : inPath;
    }
}
