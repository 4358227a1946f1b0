package dev.pulsegate.internal.edge.api;

import dev.pulsegate.internal.edge.http.RoutedRequest;

/**
 * Reads a name, an id or a key from a path. {@code .} and {@code ..} are legal as all three, but no path carries them
 * however they are escaped, and proxies rewrite escaped slashes. So a dash may stand for a value in the query, as in
 * {@code /keys/-?key=..}.
 */
final class PathVariables {
    private PathVariables() {}

    static String of(RoutedRequest call, int index, String parameter) {
        String inPath = call.variables().get(index);
        return inPath.equals("-")
                ? call.request().getUri().query().get(parameter).orElse(inPath)
                : inPath;
    }
}
