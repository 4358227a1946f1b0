package dev.pulsegate.internal.edge.api;

import static org.apache.pekko.http.javadsl.model.HttpMethods.DELETE;
import static org.apache.pekko.http.javadsl.model.HttpMethods.GET;
import static org.apache.pekko.http.javadsl.model.HttpMethods.POST;
import static org.apache.pekko.http.javadsl.model.HttpMethods.PUT;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Check;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.json.CheckJson;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.json.ThrottleStateJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.edge.http.Problem;
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;

/** The routes under {@code /v1/throttles}. */
public final class ThrottleRoutes {
    private static final String THROTTLE = "/v1/throttles/{name}";
    private static final String KEY = THROTTLE + "/keys/{key}";

    private final Pulsegate gate;
    private final ForwardAuthGate forwardAuth;

    /** {@code ipv6Prefix} applies to the calls to a throttle's gate that name none. */
    public ThrottleRoutes(Pulsegate gate, int ipv6Prefix) {
        this.gate = gate;
        this.forwardAuth = new ForwardAuthGate(ipv6Prefix);
    }

    public List<Route> routes() {
        return List.of(
                Route.of(
                        POST,
                        THROTTLE + "/check",
                        routed -> throttle(routed)
                                .checkAsync(CheckJson.read(routed.body()))
                                .thenApply(Responses::of)),
                Route.of(POST, THROTTLE + "/checks", this::checkAll),
                Route.of(POST, THROTTLE + "/charge", this::charge),
                Route.of(GET, THROTTLE + "/gate", routed -> forwardAuth.answer(routed, throttle(routed))),
                Route.of(GET, KEY, this::look),
                Route.of(
                        DELETE,
                        KEY,
                        routed -> Responses.noContent(throttle(routed).clearAsync(key(routed)))),
                Route.of(GET, THROTTLE + "/bans", this::bans),
                Route.of(PUT, KEY + "/ban", this::ban),
                Route.of(
                        DELETE,
                        KEY + "/ban",
                        routed -> Responses.noContent(throttle(routed).liftBanAsync(key(routed)))),
                Route.of(PUT, THROTTLE, this::define),
                Route.of(GET, THROTTLE, routed -> state(throttle(routed))),
                Route.of(
                        DELETE,
                        THROTTLE,
                        routed -> Responses.noContent(throttle(routed).deleteAsync())),
                Route.of(
                        GET,
                        "/v1/throttles",
                        routed -> Pagination.of(
                                routed, gate::throttlesAsync, ThrottleState::name, ThrottleStateJson::write)));
    }

    private CompletionStage<HttpResponse> checkAll(RoutedRequest routed) {
        List<JsonNode> given = JsonFields.of(routed.body(), "checks").requireList("checks", check -> check);
        if (given.size() > Throttle.MAX_BATCH) {
            throw Preconditions.invalid(
                    "checks", given.size(), "are more than the " + Throttle.MAX_BATCH + " that a batch may have");
        }
        List<Check> checks = new ArrayList<>(given.size());
        Map<Integer, JsonNode> invalidByIndex = new HashMap<>();
        for (JsonNode each : given) {
            try {
                checks.add(CheckJson.read(each));
            } catch (IllegalArgumentException e) {
                invalidByIndex.put(
                        checks.size() + invalidByIndex.size(),
                        failed(Problem.of(StatusCodes.BAD_REQUEST, String.valueOf(e.getMessage()))
                                .toJson()));
            }
        }
        return throttle(routed).checkAllAsync(checks).thenApply(verdicts -> results(verdicts, invalidByIndex));
    }

    private static HttpResponse results(List<Verdict> verdicts, Map<Integer, JsonNode> invalidByIndex) {
        Optional<Refusal> sharedRefusal = verdicts.stream()
                .findFirst()
                .flatMap(Verdict::refusal)
                .filter(first -> first.reason() == Refusal.Reason.UNKNOWN_THROTTLE
                        || first.reason() == Refusal.Reason.UNAVAILABLE)
                .filter(first -> verdicts.stream()
                        .allMatch(each -> each.refusal().map(Refusal::reason).equals(Optional.of(first.reason()))));
        if (sharedRefusal.isPresent()) {
            throw RefusalRecord.exception(sharedRefusal.get());
        }
        ObjectNode json = Json.object();
        ArrayNode results = json.putArray("results");
        Iterator<Verdict> next = verdicts.iterator();
        for (int i = 0; i < verdicts.size() + invalidByIndex.size(); i++) {
            results.add(invalidByIndex.containsKey(i) ? invalidByIndex.get(i) : result(next.next()));
        }
        return Responses.ok(json);
    }

    private static JsonNode result(Verdict verdict) {
        return verdict.refusal()
                .map(refusal ->
                        failed(Problem.of(RefusalRecord.exception(refusal)).toJson()))
                .orElseGet(() -> CheckJson.write(verdict));
    }

    private static JsonNode failed(JsonNode problem) {
        return Json.object().put("allowed", false).set("error", problem);
    }

    /** Answers 200 even if the key would be refused, since the lookup itself has succeeded. */
    private CompletionStage<HttpResponse> look(RoutedRequest routed) {
        Check check = CheckJson.withOptions(Check.of(key(routed)), routed.query("cost", "tier", "address"));
        return throttle(routed)
                .lookAsync(check)
                .thenApply(verdict -> Responses.of(verdict).withStatus(StatusCodes.OK));
    }

    /** Answers 200 even if the key is now over its limit, since the charge has been counted. */
    private CompletionStage<HttpResponse> charge(RoutedRequest routed) {
        CheckJson.Charge charge = CheckJson.readCharge(routed.body());
        return throttle(routed)
                .chargeAsync(charge.check(), charge.cost())
                .thenApply(verdict -> Responses.of(verdict).withStatus(StatusCodes.OK));
    }

    private CompletionStage<HttpResponse> bans(RoutedRequest routed) {
        return Pagination.of(
                routed.query("limit", "after"),
                throttle(routed)::bansAsync,
                ThrottleState.BannedKey::key,
                ThrottleStateJson::write);
    }

    private CompletionStage<HttpResponse> ban(RoutedRequest routed) {
        return Responses.noContent(throttle(routed)
                .banAsync(key(routed), JsonFields.of(routed.body(), "for").require("for", JsonFields::duration)));
    }

    private CompletionStage<HttpResponse> define(RoutedRequest routed) {
        Throttle throttle = throttle(routed);
        return throttle.defineAsync(ThrottlePolicyJson.read(routed.body()))
                .thenCompose(created -> state(throttle)
                        .thenApply(response -> created ? response.withStatus(StatusCodes.CREATED) : response));
    }

    private static CompletionStage<HttpResponse> state(Throttle throttle) {
        return throttle.stateAsync().thenApply(state -> Responses.ok(ThrottleStateJson.write(state)));
    }

    private Throttle throttle(RoutedRequest routed) {
        return gate.throttle(PathVariables.of(routed, 0, "name"));
    }

    private static String key(RoutedRequest routed) {
        return PathVariables.of(routed, 1, "key");
    }
}
