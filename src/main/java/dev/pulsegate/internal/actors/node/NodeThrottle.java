package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityId.ThrottlePoliciesId;
import dev.pulsegate.internal.actors.throttle.CheckBatcher;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.ThrottleStateRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A {@link Throttle} that talks to its partitions from inside the cluster. */
final class NodeThrottle implements Throttle {
    /** A single operation with a stage of its own. */
    private static final class SingleCheck implements CheckBatcher.PendingCheck {
        private final KeyOperation operation;
        private final CompletableFuture<Verdict> stage = Stages.create();
        private volatile boolean givenUp;

        SingleCheck(KeyOperation operation) {
            this.operation = operation;
        }

        @Override
        public KeyOperation operation() {
            return operation;
        }

        @Override
        public boolean isDone() {
            return givenUp || stage.isDone();
        }

        @Override
        public void complete(VerdictRecord verdict) {
            verdict.refusal().ifPresentOrElse(this::giveUp, () -> Stages.run(() -> stage.complete(verdict)));
        }

        @Override
        public void giveUp(Refusal why) {
            if (!givenUp) {
                givenUp = true;
                Stages.run(() -> stage.completeExceptionally(RefusalRecord.exception(why)));
            }
        }
    }

    /** One check of a bulk call. The call's stage completes when every check has its verdict. */
    private record BulkItem(String throttle, KeyOperation operation, int index, BulkResult bulk)
            implements CheckBatcher.PendingCheck {
        @Override
        public boolean isDone() {
            return bulk.stage().isDone() || bulk.verdicts().get(index) != null;
        }

        @Override
        public void complete(VerdictRecord verdict) {
            if (bulk.verdicts().compareAndSet(index, null, verdict)
                    && bulk.missing().decrementAndGet() == 0) {
                Stages.run(bulk::complete);
            }
        }

        @Override
        public void giveUp(Refusal why) {
            complete(VerdictRecord.undecided(throttle, operation.check().key(), why));
        }
    }

    private record BulkResult(
            AtomicReferenceArray<Verdict> verdicts, AtomicInteger missing, CompletableFuture<List<Verdict>> stage) {
        void complete() {
            stage.complete(IntStream.range(0, verdicts.length())
                    .mapToObj(verdicts::get)
                    .toList());
        }
    }

    private final SharedPerformer performer;
    private final CheckBatcher batcher;
    private final String name;

    NodeThrottle(SharedPerformer performer, CheckBatcher batcher, String name) {
        this.performer = performer;
        this.batcher = batcher;
        this.name = Preconditions.name("name", name);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public CompletionStage<Boolean> defineAsync(ThrottlePolicy policy) {
        Operation define = new Operation.DefineThrottle(name, ThrottlePolicyJson.requireValid(policy), false);
        return performer.perform(new ThrottlePoliciesId(), define, Result.Created.class::isInstance);
    }

    @Override
    public CompletionStage<ThrottleState> stateAsync() {
        return Stages.of(
                policy().thenCompose(policy -> summary().thenApply(all -> new ThrottleStateRecord(name, policy, all))),
                state -> state);
    }

    private CompletionStage<ThrottlePolicy> policy() {
        return performer.perform(
                new ThrottlePoliciesId(), new Operation.FindThrottle(name), result -> ((Result.Found) result).policy());
    }

    private CompletionStage<ThrottleSummary> summary() {
        return PartitionId.allOf(name).stream()
                .map(id -> performer.perform(
                        id, new Operation.GetState(), result -> ((Result.Summarized) result).summary()))
                .reduce((some, more) -> some.thenCombine(more, ThrottleSummary::plus))
                .orElseThrow();
    }

    @Override
    public CompletionStage<Void> deleteAsync() {
        CompletionStage<Result> deleted =
                performer.perform(new ThrottlePoliciesId(), new Operation.DeleteThrottle(name), result -> result);
        return Stages.<Boolean, @Nullable Void>of(deleted.thenCompose(done -> notifyPartitions()), done -> null);
    }

    /**
     * Sends each partition a message, so that it drops its keys at once, or is erased if it is unreadable. The stage
     * never fails.
     */
    private CompletionStage<Boolean> notifyPartitions() {
        return CompletableFuture.allOf(PartitionId.allOf(name).stream()
                        .map(id -> performer
                                .perform(id, new Operation.GetState(), result -> result)
                                .toCompletableFuture())
                        .toArray(CompletableFuture<?>[]::new))
                .handle((all, failure) -> true);
    }

    @Override
    public CompletionStage<Verdict> checkAsync(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.CHECK, check));
    }

    @Override
    public CompletionStage<List<Verdict>> checkAllAsync(List<Check> checks) {
        Preconditions.between("checks", checks.size(), 0, MAX_BATCH);
        BulkResult bulk = new BulkResult(
                new AtomicReferenceArray<>(checks.size()), new AtomicInteger(checks.size()), Stages.create());
        Map<PartitionId, List<BulkItem>> byPartition = new TreeMap<>(Comparator.comparingInt(PartitionId::index));
        int index = 0;
        for (Check check : checks) {
            byPartition
                    .computeIfAbsent(PartitionId.owning(name, check.key()), partition -> new ArrayList<>())
                    .add(new BulkItem(name, KeyOperation.of(KeyOperation.Kind.CHECK, check), index++, bulk));
        }
        byPartition.forEach(batcher::send);
        if (checks.isEmpty()) {
            bulk.complete();
        }
        return bulk.stage();
    }

    @Override
    public CompletionStage<Verdict> lookAsync(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.LOOK, check));
    }

    @Override
    public CompletionStage<Verdict> chargeAsync(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.CHARGE, check));
    }

    @Override
    public CompletionStage<Verdict> refundAsync(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.REFUND, check));
    }

    @Override
    public CompletionStage<List<ThrottleState.BannedKey>> bansAsync(String after, int limit) {
        ArgumentRules.checkPageOfKeys(after, limit);
        return Stages.of(
                policy().thenCompose(exists -> new BanListing(performer, name).page(after, limit)), List::copyOf);
    }

    @Override
    public CompletionStage<Void> clearAsync(String key) {
        return done(KeyOperation.of(KeyOperation.Kind.CLEAR, Check.of(key)));
    }

    @Override
    public CompletionStage<Void> banAsync(String key, Duration length) {
        return done(new KeyOperation(KeyOperation.Kind.BAN, Check.of(key), ArgumentRules.banLength(length)));
    }

    @Override
    public CompletionStage<Void> liftBanAsync(String key) {
        return done(KeyOperation.of(KeyOperation.Kind.LIFT_BAN, Check.of(key)));
    }

    private CompletionStage<Void> done(KeyOperation operation) {
        return Stages.<Verdict, @Nullable Void>of(send(operation), verdict -> null);
    }

    private CompletionStage<Verdict> send(KeyOperation operation) {
        SingleCheck single = new SingleCheck(operation);
        batcher.send(PartitionId.owning(name, operation.check().key()), List.of(single));
        return single.stage;
    }
}
