package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.performer.BacklogLimiter;
import dev.pulsegate.internal.actors.performer.PendingOperation;
import dev.pulsegate.internal.actors.performer.PendingPermit;
import dev.pulsegate.internal.actors.performer.PendingRequest;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.util.Comparator;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.ActorRef;
import org.jspecify.annotations.Nullable;

/**
 * The one Performer through which all callers on a node reach the Pulsars of the cluster. This class keeps the pending
 * requests as well, so that they outlive a Performer whose ActorSystem is replaced.
 */
final class SharedPerformer implements PerformerActor.RequestSource {
    private final Set<PendingRequest> unanswered = ConcurrentHashMap.newKeySet();
    private final BacklogLimiter backlog;
    private final NodeTelemetry telemetry;

    private volatile ActorRef<PerformerMessage> performer;
    private volatile @Nullable String closeReason;
    private volatile Supplier<Optional<String>> causeOfSilence = Optional::empty;

    SharedPerformer(NodeRuntime runtime, NodeTelemetry telemetry) {
        this.telemetry = telemetry;
        this.backlog = new BacklogLimiter(PerformerActor.maxPending(runtime.settings()));
        this.performer = runtime.startPerformer(this);
    }

    @Override
    public void onDequeued() {
        backlog.taken();
    }

    @Override
    public boolean willResume(PendingRequest pending) {
        return !pending.isOverdue() && closeReason == null;
    }

    /** Resumes the pending requests in a new ActorSystem, once the old one has terminated. */
    void moveTo(NodeRuntime runtime) {
        ActorRef<PerformerMessage> next = runtime.startPerformer(this);
        synchronized (this) {
            backlog.reset(unanswered.size());
            unanswered.stream()
                    .sorted(Comparator.comparingLong(PendingRequest::number))
                    .forEach(pending -> next.tell(new PerformerActor.Submit(pending)));
            performer = next;
        }
    }

    CompletionStage<Permit> acquire(PulsarId resource, Request request) {
        CompletableFuture<Permit> stage = Stages.create();
        long askedAt = System.nanoTime();
        if (!backlog.admitsMore(askedAt)) {
            Refusal overloaded = RefusalRecord.unavailable("", PerformerActor.OVERLOADED);
            telemetry.listener().received(resource.resource(), overloaded, 0);
            stage.completeExceptionally(RefusalRecord.exception(overloaded));
            return stage;
        }
        PendingPermit pending = new PendingPermit(resource, request, (answered, answer) -> {
            telemetry.listener().received(resource.resource(), answer, System.nanoTime() - askedAt);
            Runnable grant = () -> {
                if (!stage.complete((Permit) answer)) {
                    abandon(answered);
                }
            };
            finish(answered, answer, grant, stage);
        });
        var unused = stage.whenComplete((permit, failure) -> {
            if (failure != null && !(failure instanceof RefusedException)) {
                abandon(pending);
            }
        });
        begin(pending);
        return stage;
    }

    <T extends @Nullable Object> CompletionStage<T> perform(
            EntityId entity, Operation operation, Function<Result, T> reader) {
        CompletableFuture<T> stage = Stages.create();
        begin(new PendingOperation(
                entity,
                operation,
                (pending, result) -> finish(
                        pending,
                        result instanceof Result.Answered answered ? answered.answer() : null,
                        () -> Stages.complete(stage, () -> reader.apply(result)),
                        stage)));
        return stage;
    }

    private void begin(PendingRequest pending) {
        synchronized (this) {
            unanswered.add(pending);
            backlog.added();
            performer.tell(new PerformerActor.Submit(pending));
        }
        String why = closeReason;
        if (why != null) {
            pending.giveUp(why);
        }
    }

    private synchronized void abandon(PendingPermit pending) {
        unanswered.remove(pending);
        performer.tell(new PerformerActor.Abandon(pending));
    }

    private void finish(
            PendingRequest pending, @Nullable Answer answer, Runnable onSuccess, CompletableFuture<?> stage) {
        unanswered.remove(pending);
        Stages.run(
                answer instanceof Refusal refusal
                        ? () -> stage.completeExceptionally(RefusalRecord.exception(explained(refusal)))
                        : onSuccess);
    }

    /** Whenever {@code cause} knows why no answer came, a refusal says that in place of its general message. */
    void explainSilenceWith(Supplier<Optional<String>> cause) {
        causeOfSilence = cause;
    }

    private Refusal explained(Refusal refusal) {
        Optional<String> cause =
                refusal.message().equals(RefusalRecord.NO_ANSWER) ? causeOfSilence.get() : Optional.empty();
        return cause.isPresent() ? RefusalRecord.unavailable(refusal.id(), cause.get()) : refusal;
    }

    int pending() {
        return unanswered.size();
    }

    boolean isClosed() {
        return closeReason != null;
    }

    /** Refuses every request that is made from now on. */
    void stopAccepting(String why) {
        closeReason = why;
    }

    /** Also refuses the pending requests, and stops the Performer. */
    CompletionStage<Boolean> close(String why, NodeRuntime runtime) {
        stopAccepting(why);
        unanswered.forEach(pending -> pending.giveUp(why));
        return runtime.stopPerformer(performer);
    }
}
