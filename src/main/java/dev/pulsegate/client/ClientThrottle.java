package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.json.CheckJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.json.ThrottleStateJson;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;

/** A {@link Throttle} that is reached over HTTP, at {@code /v1/throttles}. */
final class ClientThrottle implements Throttle {
    private final Transport transport;
    private final ClientObservers observers;
    private final String name;
    private final RequestTarget self;

    ClientThrottle(Transport transport, ClientObservers observers, String name) {
        this.transport = transport;
        this.observers = observers;
        this.name = name;
        this.self = RequestTarget.THROTTLES.then("name", name);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public CompletionStage<Boolean> defineAsync(ThrottlePolicy policy) {
        JsonNode json = ThrottlePolicyJson.write(ThrottlePolicyJson.requireValid(policy));
        return transport.call(ApiRequest.repeatable("PUT", self).with(json), response -> response.status() == 201);
    }

    @Override
    public CompletionStage<ThrottleState> stateAsync() {
        return transport.call(ApiRequest.repeatable("GET", self), response -> ThrottleStateJson.read(response.json()));
    }

    @Override
    public CompletionStage<Void> deleteAsync() {
        return transport.call(ApiRequest.once("DELETE", self));
    }

    @Override
    public CompletionStage<Verdict> checkAsync(Check check) {
        return observers.observeCheck(
                name, verdict(ApiRequest.once("POST", self.then("check")).with(CheckJson.write(check)), check));
    }

    @Override
    public CompletionStage<List<Verdict>> checkAllAsync(List<Check> checks) {
        Preconditions.between("checks", checks.size(), 0, MAX_BATCH);
        List<Check> asked = List.copyOf(checks);
        ObjectNode body = Json.object();
        body.putArray("checks").addAll(asked.stream().map(CheckJson::write).toList());
        CompletionStage<List<Verdict>> verdicts = transport
                .call(
                        ApiRequest.once("POST", self.then("checks")).with(body),
                        response -> verdicts(asked, response.json()))
                .exceptionally(failure -> undecided(asked, failure));
        return observers.observeChecks(name, verdicts);
    }

    private List<Verdict> verdicts(List<Check> checks, JsonNode json) {
        JsonNode results = json.required("results");
        return IntStream.range(0, checks.size())
                .mapToObj(i -> CheckJson.readVerdict(name, checks.get(i).key(), results.required(i)))
                .toList();
    }

    private List<Verdict> undecided(List<Check> checks, Throwable failure) {
        if (!(failure instanceof RefusedException refused)) {
            throw new CompletionException(failure);
        }
        Refusal why =
                new RefusalRecord("", refused.reason(), refused.retryAfter(), String.valueOf(refused.getMessage()));
        return checks.stream()
                .<Verdict>map(check -> VerdictRecord.undecided(name, check.key(), why))
                .toList();
    }

    @Override
    public CompletionStage<Verdict> lookAsync(Check check) {
        RequestTarget look = key(check.key()).with("cost", Long.toString(check.cost()));
        RequestTarget tiered = check.tier().map(tier -> look.with("tier", tier)).orElse(look);
        RequestTarget addressed =
                check.address().map(address -> tiered.with("address", address)).orElse(tiered);
        return verdict(ApiRequest.repeatable("GET", addressed), check);
    }

    @Override
    public CompletionStage<Verdict> chargeAsync(Check check) {
        return sendCharge(check, check.cost());
    }

    @Override
    public CompletionStage<Verdict> refundAsync(Check check) {
        return sendCharge(check, -check.cost());
    }

    private CompletionStage<Verdict> sendCharge(Check check, long cost) {
        return verdict(
                ApiRequest.once("POST", self.then("charge"))
                        .with(CheckJson.write(check).put("cost", cost)),
                check);
    }

    @Override
    public CompletionStage<List<ThrottleState.BannedKey>> bansAsync(String after, int limit) {
        ArgumentRules.checkPageOfKeys(after, limit);
        RequestTarget page = self.then("bans").with("after", after).with("limit", Integer.toString(limit));
        return transport.call(
                ApiRequest.repeatable("GET", page),
                response ->
                        List.copyOf(ThrottleStateJson.readBans(response.json().required("items"))));
    }

    @Override
    public CompletionStage<Void> clearAsync(String key) {
        return transport.call(ApiRequest.once("DELETE", key(key)));
    }

    @Override
    public CompletionStage<Void> banAsync(String key, Duration length) {
        JsonNode body = Json.object().put("for", Durations.format(ArgumentRules.banLength(length)));
        return transport.call(ApiRequest.once("PUT", key(key).then("ban")).with(body));
    }

    @Override
    public CompletionStage<Void> liftBanAsync(String key) {
        return transport.call(ApiRequest.once("DELETE", key(key).then("ban")));
    }

    private CompletionStage<Verdict> verdict(ApiRequest request, Check check) {
        return transport.call(request, response -> CheckJson.readVerdict(name, check.key(), response.json()));
    }

    private RequestTarget key(String key) {
        return self.then("keys").then("key", Preconditions.key("key", key));
    }
}
