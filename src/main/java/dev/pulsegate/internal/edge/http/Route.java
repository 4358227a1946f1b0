package dev.pulsegate.internal.edge.http;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.apache.pekko.http.javadsl.model.HttpMethod;
import org.apache.pekko.http.javadsl.model.HttpResponse;

/**
 * An HTTP method, a path such as {@code /v1/resources/{name}}, and their handler. A path that ends in {@link #REST}
 * matches whatever follows, and its handler is given the request with the body still unread.
 */
public record Route(
        HttpMethod method, List<String> pattern, Function<RoutedRequest, CompletionStage<HttpResponse>> handler) {
    public static final String REST = "{path...}";

    public static Route of(
            HttpMethod method, String path, Function<RoutedRequest, CompletionStage<HttpResponse>> handler) {
        return new Route(
                method, path.equals("/") ? List.of() : List.of(path.substring(1).split("/")), handler);
    }

    public String path() {
        return "/" + String.join("/", pattern);
    }

    public boolean isCatchAll() {
        return endsIn(REST);
    }

    public boolean endsIn(String segment) {
        return !pattern.isEmpty() && pattern.get(pattern.size() - 1).equals(segment);
    }

    /** The names that stand in braces. */
    public List<String> variableNames() {
        return pattern.stream()
                .filter(segment -> segment.startsWith("{"))
                .map(segment -> segment.substring(1, segment.length() - 1))
                .toList();
    }

    /** Returns the path's variables, or empty if the path does not match this route. */
    public Optional<List<String>> match(List<String> path) {
        boolean rest = isCatchAll();
        int fixed = pattern.size() - (rest ? 1 : 0);
        if (rest ? path.size() < fixed : path.size() != fixed) {
            return Optional.empty();
        }
        List<String> variables = new ArrayList<>(2);
        for (int i = 0; i < fixed; i++) {
            if (pattern.get(i).startsWith("{")) {
                variables.add(path.get(i));
            } else if (!pattern.get(i).equals(path.get(i))) {
                return Optional.empty();
            }
        }
        return Optional.of(variables);
    }
}
