package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Pong;
import dev.pulsegate.internal.common.concurrent.Stages;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;

/**
 * Pings the seeds that are not members, to detect a second cluster. Two seeds with separate databases, or with a
 * database and its copy, may each have founded a cluster before they could reach each other. The younger one then
 * stops.
 */
final class SeedMonitor {
    private final ClusterView members;
    private final CoordinatorQueries coordinators;
    private final String database;
    private final List<String> seeds;

    /** A coordinator that has just been replaced also says that it is a member, but only for a moment. */
    private volatile Set<String> foundLastTime = Set.of();

    SeedMonitor(ClusterView members, CoordinatorQueries coordinators, String database, List<String> seeds) {
        this.members = members;
        this.coordinators = coordinators;
        this.database = database;
        this.seeds = seeds;
    }

    /**
     * Completes with the reason why this node must stop, if any. Only a founder can have started a cluster on a copy.
     */
    CompletionStage<Optional<String>> findConflict(boolean isFounder) {
        return CompletableFuture.supplyAsync(this::absentSeeds, Stages::run)
                .thenCompose(coordinators::ping)
                .thenApply(pongs -> conflictWith(pongs, isFounder));
    }

    /** Resolves host names, and so may block. */
    private Set<String> absentSeeds() {
        Set<String> present = members.addresses();
        Set<String> absent = ClusterAddresses.spellings(
                seeds.stream().filter(seed -> !present.contains(seed)).toList());
        absent.removeAll(present);
        return absent;
    }

    private Optional<String> conflictWith(List<Pong> pongs, boolean isFounder) {
        List<Pong> older = pongs.stream()
                .filter(other -> other.member() && other.started().isBefore(coordinators.startedAt()))
                .toList();
        Set<String> before = foundLastTime;
        foundLastTime = older.stream().map(Pong::address).collect(Collectors.toSet());
        for (Pong other : older) {
            if (!other.database().equals(database)) {
                return Optional.of(ClusterJoining.separateDatabasesMessage(other));
            }
            if (isFounder && before.contains(other.address())) {
                return Optional.of(ClusterJoining.copiedDatabaseMessage(other.address()));
            }
        }
        return Optional.empty();
    }
}
