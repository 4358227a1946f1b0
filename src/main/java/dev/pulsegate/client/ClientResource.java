package dev.pulsegate.client;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.SignalRule;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ReportJson;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.core.signal.JavaSignalRules;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;

/** A {@link Resource} that is reached over HTTP, at {@code /v1/resources}. */
final class ClientResource implements Resource {
    private final Transport transport;
    private final ClientObservers observers;
    private final String name;
    private final List<SignalRule> rules;
    private final RequestTarget self;

    ClientResource(Transport transport, ClientObservers observers, String name, List<SignalRule> rules) {
        this.transport = transport;
        this.observers = observers;
        this.name = name;
        this.rules = rules;
        this.self = RequestTarget.RESOURCES.then("name", name);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public Resource withSignalRule(SignalRule rule) {
        return new ClientResource(
                transport,
                observers,
                name,
                Stream.concat(rules.stream(), Stream.of(requireNonNull(rule))).toList());
    }

    @Override
    public CompletionStage<Boolean> defineAsync(Policy policy) {
        return transport.call(
                ApiRequest.repeatable("PUT", self).with(PolicyJson.write(policy)),
                response -> response.status() == 201);
    }

    @Override
    public CompletionStage<ResourceState> stateAsync() {
        return callForState(ApiRequest.repeatable("GET", self));
    }

    @Override
    public CompletionStage<Void> deleteAsync() {
        return transport.call(ApiRequest.once("DELETE", self));
    }

    @Override
    public CompletionStage<Permit> acquireAsync(Request request) {
        return observers.observeWait(name, new PermitAcquisition(transport, action("permits"), request).start());
    }

    @Override
    public CompletionStage<Void> cancelAsync(String id) {
        return transport.call(ApiRequest.repeatable("DELETE", permit(id)));
    }

    @Override
    public CompletionStage<Void> reportAsync(String id, Report report) {
        return transport
                .reports()
                .send(ApiRequest.repeatable("POST", permit(id).then("report")).with(toJson(report)));
    }

    @Override
    public CompletionStage<Void> reportAsync(Report report) {
        return transport.call(ApiRequest.once("POST", action("report")).with(toJson(report)));
    }

    /** Applying rules initializes logging, so a short-lived program that has no rules skips that step. */
    private JsonNode toJson(Report report) {
        return ReportJson.write(rules.isEmpty() ? report : JavaSignalRules.apply(rules, report));
    }

    @Override
    public CompletionStage<Permit> renewAsync(String id) {
        return transport.call(
                ApiRequest.repeatable("POST", permit(id).then("renew")),
                response -> AnswerJson.readPermit(response.json()));
    }

    @Override
    public CompletionStage<ResourceState> sleepAsync(Duration duration) {
        return sleep(Json.object().put("for", Durations.format(ArgumentRules.sleepLength(duration))));
    }

    @Override
    public CompletionStage<ResourceState> sleepUntilAsync(Instant end) {
        return sleep(Json.object()
                .put("until", ArgumentRules.sleepEnd(end, Instant.now()).toString()));
    }

    @Override
    public CompletionStage<ResourceState> sleepAsync() {
        return sleep(Json.object());
    }

    private CompletionStage<ResourceState> sleep(JsonNode body) {
        return callForState(ApiRequest.once("POST", action("sleep")).with(body));
    }

    @Override
    public CompletionStage<ResourceState> wakeAsync() {
        return callForState(ApiRequest.once("POST", action("wake")));
    }

    @Override
    public CompletionStage<ResourceState> resetAsync() {
        return callForState(ApiRequest.once("POST", action("reset")));
    }

    private CompletionStage<ResourceState> callForState(ApiRequest request) {
        return transport.call(request, response -> AnswerJson.readState(response.json()));
    }

    private RequestTarget permit(String id) {
        return action("permits").then("id", Preconditions.name("id", id));
    }

    private RequestTarget action(String segment) {
        ArgumentRules.notATemplate(name);
        return self.then(segment);
    }
}
