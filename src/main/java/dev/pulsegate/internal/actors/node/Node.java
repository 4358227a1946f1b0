package dev.pulsegate.internal.actors.node;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.Config;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityId.StateReaderId;
import dev.pulsegate.internal.actors.protocol.EntityId.ThrottlePoliciesId;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.CheckBatcher;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.jspecify.annotations.Nullable;

/** The implementation of {@link Pulsegate} for every kind of node. {@link NodeFactory} creates the instances. */
public final class Node implements Pulsegate {
    /** No user can choose this name, so reading its state affects no real resource. */
    static final PulsarId PROBE = new PulsarId("~probe");

    static final String CLOSED = "this Pulsegate node is closed";

    private static final Duration PROBE_RETRY_DELAY = Duration.ofMillis(100);
    private static final Duration READY_CHECK_TIMEOUT = Duration.ofSeconds(1);

    private final SharedPerformer performer;
    private final CheckBatcher checks;
    private final StateListing<ResourceState> resources;
    private final StateListing<ThrottleState> throttles;
    private final CompletableFuture<@Nullable Void> ready = Stages.create();
    private final CompletableFuture<@Nullable Void> closed = Stages.create();
    private final Consumer<Node> closer;
    private final NodeTelemetry telemetry;

    private volatile NodeRuntime runtime;
    private volatile @Nullable String failure;

    /** {@code closer} starts whatever leads to {@link #onTerminated}. */
    Node(NodeRuntime runtime, Consumer<Node> closer) {
        this.runtime = runtime;
        this.closer = closer;
        this.telemetry = runtime.telemetry().orElseGet(NodeTelemetry::new);
        this.performer = new SharedPerformer(runtime, telemetry);
        this.checks = new CheckBatcher(runtime.batchRoutes(), PerformerActor.maxPending(runtime.settings()));
        this.resources = new StateListing<>(this::peekState, this::names);
        this.throttles = new StateListing<>(name -> throttle(name).stateAsync(), this::throttleNames);
        probe();
    }

    /** Retries until a Pulsar has been started and has answered. */
    private void probe() {
        var unused = performer
                .perform(PROBE, new Operation.GetState(), result -> result)
                .whenComplete((result, refused) -> {
                    if (!(refused instanceof RefusedException refusal)
                            || refusal.reason() != Refusal.Reason.UNAVAILABLE) {
                        ready.complete(null);
                    } else if (!isClosed()) {
                        after(PROBE_RETRY_DELAY).thenRun(this::probe);
                    }
                });
    }

    private CompletionStage<List<String>> names(String prefix, String after, int limit) {
        return runtime.names(prefix, after, limit);
    }

    private CompletionStage<ResourceState> peekState(String name) {
        return performer.perform(
                StateReaderId.beside(name),
                new Operation.PeekState(name),
                result -> ((Result.Described) result).state());
    }

    private CompletionStage<List<String>> throttleNames(String prefix, String after, int limit) {
        return performer.perform(
                new ThrottlePoliciesId(),
                new Operation.ListThrottles(prefix, after, limit),
                result -> ((Result.Listed) result).names());
    }

    /** Refuses all pending and future calls. The stage completes when the Performer has stopped. */
    CompletionStage<Boolean> refuseAll(String unlessFailed) {
        String why = requireNonNullElse(failure, unlessFailed);
        // In this order, so that the callback of a refused call cannot get another call through.
        performer.stopAccepting(why);
        checks.close(why);
        return performer.close(why, runtime);
    }

    boolean isClosed() {
        return performer.isClosed();
    }

    void explainSilenceWith(Supplier<Optional<String>> cause) {
        performer.explainSilenceWith(cause);
    }

    void moveTo(NodeRuntime next) {
        runtime = next;
        checks.moveTo(next.batchRoutes());
        performer.moveTo(next);
    }

    /** Refuses all calls from here on, and closes the node. Only the first cause is reported. */
    synchronized void fail(String cause) {
        if (!isClosed()) {
            failure = cause;
            refuseAll(cause);
            closer.accept(this);
        }
    }

    boolean hasFailed() {
        return failure != null;
    }

    /** Called once everything that the node held has been released. */
    void onTerminated() {
        refuseAll(CLOSED);
        String cause = failure;
        ready.completeExceptionally(new IllegalStateException(requireNonNullElse(cause, "the node was closed")));
        if (cause == null) {
            closed.complete(null);
        } else {
            closed.completeExceptionally(new IllegalStateException(cause));
        }
    }

    /** Completes when the node can first serve, and fails with the cause if it closes before that. */
    public CompletionStage<@Nullable Void> whenReady() {
        return ready.copy();
    }

    /** Completes when the node has closed, and fails with the cause if it closed without being asked to. */
    public CompletionStage<@Nullable Void> whenClosed() {
        return closed.copy();
    }

    /** Whether the node can serve now. Another node's failover does not count against it. */
    public CompletionStage<Boolean> isReady() {
        if (!ready.isDone() || isClosed()) {
            return CompletableFuture.completedFuture(false);
        }
        return runtime.canServe()
                .toCompletableFuture()
                .completeOnTimeout(false, READY_CHECK_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    }

    public List<MemberRecord> members() {
        return runtime.members();
    }

    /** Returns the latest changes of mode in the whole cluster, newest first. */
    public CompletionStage<List<ModeChange>> changes(String prefix, int limit) {
        return runtime.changes(prefix, limit);
    }

    public boolean isCoordinator() {
        return runtime.telemetry().isPresent();
    }

    /** Returns how many of this node's calls to resources have no answer yet. */
    public int pendingCalls() {
        return performer.pending();
    }

    public NodeTelemetry telemetry() {
        return telemetry;
    }

    /**
     * Applies a policy from the config file, unless it is the one that the file gave last. Tries until it is stored.
     */
    public CompletionStage<Result> configure(String name, Policy policy) {
        Definition definition = Definition.of(name, policy, true);
        return performUntilStored(definition.entity(), definition.operation());
    }

    public CompletionStage<Result> configure(String name, ThrottlePolicy policy) {
        return performUntilStored(new ThrottlePoliciesId(), new Operation.DefineThrottle(name, policy, true));
    }

    private CompletionStage<Result> performUntilStored(EntityId entity, Operation operation) {
        return performer.perform(entity, operation, result -> result).exceptionallyCompose(failure -> {
            if (isClosed()) {
                return CompletableFuture.failedFuture(failure);
            }
            RefusedException refused =
                    Causes.find(failure, RefusedException.class).orElseThrow();
            if (refused.reason() != Refusal.Reason.UNAVAILABLE) {
                return CompletableFuture.failedFuture(refused);
            }
            // An unreadable entity has been logged, and must not keep the others from being served.
            return RefusalRecord.isUnreadable(refused)
                    ? CompletableFuture.completedFuture(new Result.Done())
                    : after(refused.retryAfter()).thenCompose(waited -> performUntilStored(entity, operation));
        });
    }

    private static CompletionStage<Boolean> after(Duration pause) {
        return Stages.<Boolean>create().completeOnTimeout(true, pause.toMillis(), TimeUnit.MILLISECONDS);
    }

    public EntityRef<PulsarMessage> pulsar(String name) {
        return runtime.pulsar(new PulsarId(Preconditions.name("name", name)));
    }

    public ActorSystem<?> system() {
        return runtime.system();
    }

    /** The node's settings, with the defaults. */
    public Config settings() {
        return runtime.settings();
    }

    @Override
    public Resource resource(String name) {
        return new NodeResource(performer, name);
    }

    @Override
    public CompletionStage<List<ResourceState>> resourcesAsync(String prefix, String after, int limit) {
        return resources.page(prefix, after, limit);
    }

    @Override
    public Throttle throttle(String name) {
        return new NodeThrottle(performer, checks, name);
    }

    @Override
    public CompletionStage<List<ThrottleState>> throttlesAsync(String prefix, String after, int limit) {
        return throttles.page(prefix, after, limit);
    }

    @Override
    public void close() {
        refuseAll(CLOSED).toCompletableFuture().join();
        closer.accept(this);
        closed.exceptionally(alreadyReported -> null).join();
    }
}
