package dev.pulsegate.internal.actors.node;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.SignalRule;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.signal.JavaSignalRules;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A {@link Resource} that talks to its Pulsar from inside the cluster. */
final class NodeResource implements Resource {
    private final SharedPerformer performer;
    private final String name;
    private final List<SignalRule> rules;

    NodeResource(SharedPerformer performer, String name) {
        this(performer, Preconditions.nameOrTemplate("name", name), List.of());
    }

    private NodeResource(SharedPerformer performer, String name, List<SignalRule> rules) {
        this.performer = performer;
        this.name = name;
        this.rules = rules;
    }

    @Override
    public Resource withSignalRule(SignalRule rule) {
        return new NodeResource(
                performer,
                name,
                Stream.concat(rules.stream(), Stream.of(requireNonNull(rule))).toList());
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public CompletionStage<Boolean> defineAsync(Policy policy) {
        Definition definition = Definition.of(name, policy, false);
        return performer.perform(definition.entity(), definition.operation(), Result.Created.class::isInstance);
    }

    @Override
    public CompletionStage<ResourceState> stateAsync() {
        return performForState(new Operation.GetState());
    }

    @Override
    public CompletionStage<Void> deleteAsync() {
        return performForAck(new Operation.Delete());
    }

    @Override
    public CompletionStage<Permit> acquireAsync(Request request) {
        return performer.acquire(requirePulsarId(), request);
    }

    @Override
    public CompletionStage<Void> cancelAsync(String id) {
        return performForAck(new Operation.CancelRequest(Preconditions.name("id", id)));
    }

    @Override
    public CompletionStage<Void> reportAsync(String id, Report report) {
        return performForAck(new Operation.ApplyReport(
                Optional.of(Preconditions.name("id", id)), JavaSignalRules.apply(rules, report)));
    }

    @Override
    public CompletionStage<Void> reportAsync(Report report) {
        return performForAck(new Operation.ApplyReport(Optional.empty(), JavaSignalRules.apply(rules, report)));
    }

    @Override
    public CompletionStage<Permit> renewAsync(String id) {
        Operation renew = new Operation.RenewLease(Preconditions.name("id", id));
        return performer.perform(requirePulsarId(), renew, result -> (Permit) ((Result.Answered) result).answer());
    }

    @Override
    public CompletionStage<ResourceState> sleepAsync(Duration duration) {
        return performForState(new Operation.Sleep(Optional.of(ArgumentRules.sleepLength(duration))));
    }

    @Override
    public CompletionStage<ResourceState> sleepUntilAsync(Instant end) {
        return performForState(new Operation.SleepUntil(ArgumentRules.sleepEnd(end, Instant.now())));
    }

    @Override
    public CompletionStage<ResourceState> sleepAsync() {
        return performForState(new Operation.Sleep(Optional.empty()));
    }

    @Override
    public CompletionStage<ResourceState> wakeAsync() {
        return performForState(new Operation.Wake());
    }

    @Override
    public CompletionStage<ResourceState> resetAsync() {
        return performForState(new Operation.Reset());
    }

    private CompletionStage<ResourceState> performForState(Operation.OnResource operation) {
        return performer.perform(
                operation instanceof Operation.GetState ? id() : requirePulsarId(),
                operation,
                result -> ((Result.Described) result).state());
    }

    private CompletionStage<Void> performForAck(Operation.OnResource operation) {
        return performer.<@Nullable Void>perform(
                operation instanceof Operation.Delete ? id() : requirePulsarId(), operation, result -> null);
    }

    private EntityId id() {
        return EntityId.ofResourceOrTemplate(name);
    }

    private PulsarId requirePulsarId() {
        return new PulsarId(ArgumentRules.notATemplate(name));
    }
}
