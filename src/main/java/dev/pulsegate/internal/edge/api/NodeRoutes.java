package dev.pulsegate.internal.edge.api;

import static org.apache.pekko.http.javadsl.model.HttpMethods.GET;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.ModeChangeJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.apache.pekko.http.javadsl.model.ContentType;
import org.apache.pekko.http.javadsl.model.ContentTypes;
import org.apache.pekko.http.javadsl.model.HttpResponse;

/** The routes by which a load balancer or an operator asks about the node itself. */
public final class NodeRoutes {
    private static final ContentType PROMETHEUS = ContentTypes.parse("text/plain; version=0.0.4; charset=UTF-8");

    private final NodeStatus node;

    public NodeRoutes(NodeStatus node) {
        this.node = node;
    }

    public List<Route> routes() {
        Stream<Route> own = Stream.of(
                Route.of(GET, "/health", routed -> CompletableFuture.completedFuture(status("up"))),
                Route.of(GET, "/ready", routed -> node.readiness().get().thenApply(NodeRoutes::ready)),
                Route.of(GET, "/v1/cluster", routed -> CompletableFuture.completedFuture(cluster())),
                Route.of(GET, "/v1/changes", this::changes),
                Route.of(
                        GET,
                        "/metrics",
                        routed -> node.metrics()
                                .get()
                                .thenApply(text -> HttpResponse.create()
                                        .withEntity(PROMETHEUS, text.getBytes(StandardCharsets.UTF_8)))));
        return Stream.concat(own, new StaticFileRoutes().routes().stream()).toList();
    }

    private CompletionStage<HttpResponse> changes(RoutedRequest routed) {
        JsonFields query = routed.query("prefix", "limit");
        String prefix = query.get("prefix", JsonFields::text)
                .map(text -> Preconditions.name("prefix", text))
                .orElse("");
        int limit = query.get("limit", JsonFields::intValue).orElse(ModeChange.MAX_PER_MESSAGE);
        Preconditions.between("limit", limit, 1, ModeChange.MAX_PER_MESSAGE);
        return node.changes().latest(prefix, limit).thenApply(changes -> {
            ObjectNode json = Json.object();
            json.putArray("items")
                    .addAll(changes.stream().map(ModeChangeJson::write).toList());
            return Responses.ok(json);
        });
    }

    private HttpResponse cluster() {
        ObjectNode json = Json.object();
        ArrayNode members = json.putArray("members");
        for (MemberRecord member : node.members().get()) {
            ObjectNode written = members.addObject().put("address", member.address());
            written.putArray("roles").add(member.coordinator() ? "coordinator" : "performer");
            written.put("status", member.status())
                    .put("reachable", member.reachable())
                    .put("self", member.self());
        }
        return Responses.ok(json);
    }

    private static HttpResponse ready(boolean ready) {
        return ready ? status("ready") : ProblemResponses.unavailable("this node cannot serve now");
    }

    private static HttpResponse status(String word) {
        return Responses.ok(Json.object().put("status", word));
    }
}
