package dev.pulsegate.internal.edge.api;

import static org.apache.pekko.http.javadsl.model.HttpMethods.DELETE;
import static org.apache.pekko.http.javadsl.model.HttpMethods.GET;
import static org.apache.pekko.http.javadsl.model.HttpMethods.POST;
import static org.apache.pekko.http.javadsl.model.HttpMethods.PUT;

import dev.pulsegate.Permit;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ReportJson;
import dev.pulsegate.internal.common.json.RequestJson;
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;

/** The routes under {@code /v1/resources}. */
public final class ResourceRoutes {
    private static final String RESOURCE = "/v1/resources/{name}";
    private static final String PERMIT = RESOURCE + "/permits/{id}";

    private final Pulsegate gate;

    public ResourceRoutes(Pulsegate gate) {
        this.gate = gate;
    }

    public List<Route> routes() {
        return List.of(
                Route.of(POST, RESOURCE + "/permits", this::acquire),
                Route.of(
                        POST,
                        PERMIT + "/report",
                        routed -> Responses.noContent(resource(routed).reportAsync(id(routed), report(routed)))),
                Route.of(
                        POST,
                        PERMIT + "/renew",
                        routed -> permit(resourceRequiringEmptyBody(routed).renewAsync(id(routed)))),
                Route.of(
                        DELETE,
                        PERMIT,
                        routed -> Responses.noContent(resource(routed).cancelAsync(id(routed)))),
                Route.of(
                        POST,
                        RESOURCE + "/report",
                        routed -> Responses.noContent(resource(routed).reportAsync(report(routed)))),
                Route.of(POST, RESOURCE + "/sleep", this::sleep),
                Route.of(
                        POST,
                        RESOURCE + "/wake",
                        routed -> state(resourceRequiringEmptyBody(routed).wakeAsync())),
                Route.of(
                        POST,
                        RESOURCE + "/reset",
                        routed -> state(resourceRequiringEmptyBody(routed).resetAsync())),
                Route.of(PUT, RESOURCE, this::define),
                Route.of(GET, RESOURCE, routed -> state(resource(routed).stateAsync())),
                Route.of(
                        DELETE,
                        RESOURCE,
                        routed -> Responses.noContent(resource(routed).deleteAsync())),
                Route.of(
                        GET,
                        "/v1/resources",
                        routed -> Pagination.of(routed, gate::resourcesAsync, ResourceState::name, AnswerJson::write)));
    }

    private CompletionStage<HttpResponse> acquire(RoutedRequest routed) {
        CompletionStage<Permit> permit = resource(routed).acquireAsync(RequestJson.read(routed.body()));
        routed.disconnect().onDisconnect(() -> permit.toCompletableFuture().cancel(false));
        return permit(permit);
    }

    private CompletionStage<HttpResponse> define(RoutedRequest routed) {
        Resource resource = resource(routed);
        return resource.defineAsync(PolicyJson.read(routed.body()))
                .thenCompose(created -> state(resource.stateAsync())
                        .thenApply(response -> created ? response.withStatus(StatusCodes.CREATED) : response));
    }

    private CompletionStage<HttpResponse> sleep(RoutedRequest routed) {
        Resource resource = resource(routed);
        JsonFields fields = JsonFields.of(routed.body(), "for", "until");
        Optional<Duration> duration = fields.get("for", JsonFields::duration);
        Optional<Instant> end = fields.get("until", JsonFields::instant);
        if (duration.isPresent() && end.isPresent()) {
            throw new IllegalArgumentException("for: a sleep has \"for\" or \"until\", not both");
        }
        return state(duration.map(resource::sleepAsync)
                .or(() -> end.map(resource::sleepUntilAsync))
                .orElseGet(resource::sleepAsync));
    }

    private Resource resource(RoutedRequest routed) {
        return gate.resource(PathVariables.of(routed, 0, "name"));
    }

    /**
     * Returns the resource for a route that takes no fields. It fails if the body has one, so none is silently ignored.
     */
    private Resource resourceRequiringEmptyBody(RoutedRequest routed) {
        JsonFields.of(routed.body());
        return resource(routed);
    }

    private static String id(RoutedRequest routed) {
        return PathVariables.of(routed, 1, "id");
    }

    private static Report report(RoutedRequest routed) {
        return ReportJson.read(routed.lenientBody());
    }

    private static CompletionStage<HttpResponse> permit(CompletionStage<Permit> stage) {
        return stage.thenApply(permit -> Responses.ok(AnswerJson.write(permit)));
    }

    private static CompletionStage<HttpResponse> state(CompletionStage<ResourceState> stage) {
        return stage.thenApply(state -> Responses.ok(AnswerJson.write(state)));
    }
}
