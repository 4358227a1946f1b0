package dev.pulsegate.internal.edge.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.apache.pekko.http.javadsl.model.HttpResponse;

/** Answers a request for a page of a list. */
final class Pagination {
    private static final int DEFAULT_PAGE_SIZE = 100;

    interface PageSource<S> {
        CompletionStage<List<S>> page(String after, int limit);
    }

    interface PrefixPageSource<S> {
        CompletionStage<List<S>> page(String prefix, String after, int limit);
    }

    private Pagination() {}

    static <S> CompletionStage<HttpResponse> of(
            RoutedRequest routed, PrefixPageSource<S> source, Function<S, String> name, Function<S, JsonNode> writer) {
        JsonFields query = routed.query("prefix", "limit", "after");
        String prefix = query.get("prefix", JsonFields::text).orElse("");
        return of(query, (after, limit) -> source.page(prefix, after, limit), name, writer);
    }

    static <S> CompletionStage<HttpResponse> of(
            JsonFields query, PageSource<S> source, Function<S, String> name, Function<S, JsonNode> writer) {
        String after = query.get("after", JsonFields::text).orElse("");
        int limit = query.get("limit", JsonFields::intValue).orElse(DEFAULT_PAGE_SIZE);
        return source.page(after, limit).thenCompose(states -> {
            ObjectNode page = Json.object();
            page.putArray("items").addAll(states.stream().map(writer).toList());
            page.putNull("next");
            if (states.size() < limit) {
                return CompletableFuture.completedFuture(Responses.ok(page));
            }
            String last = name.apply(states.get(limit - 1));
            return source.page(last, 1).thenApply(more -> Responses.ok(more.isEmpty() ? page : page.put("next", last)));
        });
    }
}
