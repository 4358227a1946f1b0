package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;

/** Merges the bans of a throttle's partitions into pages, in order of key. */
record BanListing(SharedPerformer performer, String throttle) {
    /** As many bans as fit in one message between nodes when each key is as long as it can be. */
    private static final int MAX_PER_MESSAGE = 64;

    /** Asks each partition for its next few bans, as often as it takes to fill the page. */
    CompletionStage<List<ThrottleSummary.Banned>> page(String after, int limit) {
        Operation.ListBans request = new Operation.ListBans(after, Math.min(limit, MAX_PER_MESSAGE));
        return PartitionId.allOf(throttle).stream()
                .map(id -> performer.perform(
                        id, request, result -> BanRun.of(((Result.ListedBans) result).bans(), request)))
                .reduce((some, more) -> some.thenCombine(more, BanRun::merge))
                .orElseThrow()
                .thenCompose(run -> fill(run, limit));
    }

    private CompletionStage<List<ThrottleSummary.Banned>> fill(BanRun run, int limit) {
        List<ThrottleSummary.Banned> bans = run.bans();
        if (run.completeTo().isEmpty() || bans.size() >= limit) {
            return CompletableFuture.completedFuture(bans.subList(0, Math.min(limit, bans.size())));
        }
        return page(run.completeTo().get(), limit - bans.size())
                .thenApply(more -> Stream.concat(bans.stream(), more.stream()).toList());
    }

    /** Bans in order of key, with none left out. If more may follow, {@code completeTo} is the last key. */
    private record BanRun(List<ThrottleSummary.Banned> bans, Optional<String> completeTo) {
        static BanRun of(List<ThrottleSummary.Banned> bans, Operation.ListBans request) {
            return new BanRun(
                    bans,
                    bans.size() < request.limit()
                            ? Optional.empty()
                            : Optional.of(bans.get(bans.size() - 1).key()));
        }

        /** Beyond the earlier of the two ends a ban could be missing, so the result stops there. */
        BanRun merge(BanRun other) {
            Optional<String> end = Stream.concat(completeTo.stream(), other.completeTo.stream())
                    .min(Comparator.naturalOrder());
            return new BanRun(
                    Stream.concat(bans.stream(), other.bans.stream())
                            .filter(ban -> end.isEmpty() || ban.key().compareTo(end.get()) <= 0)
                            .sorted(Comparator.comparing(ThrottleSummary.Banned::key))
                            .toList(),
                    end);
        }
    }
}
