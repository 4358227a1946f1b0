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

/** Everything under {@code /v1/resources}. */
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
                        call -> Responses.done(resource(call).reportAsync(id(call), report(call)))),
                Route.of(
                        POST,
                        PERMIT + "/renew",
                        call -> permit(withoutFields(call).renewAsync(id(call)))),
                Route.of(DELETE, PERMIT, call -> Responses.done(resource(call).cancelAsync(id(call)))),
                Route.of(
                        POST,
                        RESOURCE + "/report",
                        call -> Responses.done(resource(call).reportAsync(report(call)))),
                Route.of(POST, RESOURCE + "/sleep", this::sleep),
                Route.of(
                        POST,
                        RESOURCE + "/wake",
                        call -> state(withoutFields(call).wakeAsync())),
                Route.of(
                        POST,
                        RESOURCE + "/reset",
                        call -> state(withoutFields(call).resetAsync())),
                Route.of(PUT, RESOURCE, this::define),
                Route.of(GET, RESOURCE, call -> state(resource(call).stateAsync())),
                Route.of(DELETE, RESOURCE, call -> Responses.done(resource(call).deleteAsync())),
                Route.of(
                        GET,
                        "/v1/resources",
                        call -> Pagination.of(call, gate::resourcesAsync, ResourceState::name, AnswerJson::write)));
    }

    private CompletionStage<HttpResponse> acquire(RoutedRequest call) {
        CompletionStage<Permit> permit = resource(call).acquireAsync(RequestJson.read(call.body()));
        call.disconnect().onHangup(() -> permit.toCompletableFuture().cancel(false));
        return permit(permit);
    }

    private CompletionStage<HttpResponse> define(RoutedRequest call) {
        Resource resource = resource(call);
        return resource.defineAsync(PolicyJson.read(call.body()))
                .thenCompose(created -> state(resource.stateAsync())
                        .thenApply(response -> created ? response.withStatus(StatusCodes.CREATED) : response));
    }

    private CompletionStage<HttpResponse> sleep(RoutedRequest call) {
        Resource resource = resource(call);
        JsonFields fields = JsonFields.of(call.body(), "for", "until");
        Optional<Duration> duration = fields.get("for", JsonFields::duration);
        Optional<Instant> end = fields.get("until", JsonFields::instant);
        if (duration.isPresent() && end.isPresent()) {
            throw new IllegalArgumentException("for: a sleep has \"for\" or \"until\", not both");
        }
        return state(duration.map(resource::sleepAsync)
                .or(() -> end.map(resource::sleepUntilAsync))
                .orElseGet(resource::sleepAsync));
    }

    private Resource resource(RoutedRequest call) {
        return gate.resource(PathVariables.of(call, 0, "name"));
    }

    /** For a route that takes no fields, so that none is silently ignored. */
    private Resource withoutFields(RoutedRequest call) {
        JsonFields.of(call.body());
        return resource(call);
    }

    private static String id(RoutedRequest call) {
        return PathVariables.of(call, 1, "id");
    }

    private static Report report(RoutedRequest call) {
        return ReportJson.read(call.forgivingBody());
    }

    private static CompletionStage<HttpResponse> permit(CompletionStage<Permit> stage) {
        return stage.thenApply(permit -> Responses.ok(AnswerJson.write(permit)));
    }

    private static CompletionStage<HttpResponse> state(CompletionStage<ResourceState> stage) {
        return stage.thenApply(state -> Responses.ok(AnswerJson.write(state)));
    }
}
