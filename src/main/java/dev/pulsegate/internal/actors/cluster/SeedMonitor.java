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
 * Greets the seeds that are not members. Two seeds with separate databases, or with a database and its copy, may each
 * have founded a cluster before the other could be heard. The younger one then gives way.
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

    /** Ends with why this node must give way, if it must. Only a founder can have started a cluster on a copy. */
    CompletionStage<Optional<String>> look(boolean isFounder) {
        return CompletableFuture.supplyAsync(this::absentSeeds, Stages::run)
                .thenCompose(coordinators::greet)
                .thenApply(greetings -> objectionOf(greetings, isFounder));
    }

    /** Looks names up, and so may block. */
    private Set<String> absentSeeds() {
        Set<String> present = members.addresses();
        Set<String> absent = ClusterAddresses.spellings(
                seeds.stream().filter(seed -> !present.contains(seed)).toList());
        absent.removeAll(present);
        return absent;
    }

    private Optional<String> objectionOf(List<Pong> greetings, boolean isFounder) {
        List<Pong> older = greetings.stream()
                .filter(other -> other.member() && other.started().isBefore(coordinators.started()))
                .toList();
        Set<String> before = foundLastTime;
        foundLastTime = older.stream().map(Pong::address).collect(Collectors.toSet());
        for (Pong other : older) {
            if (!other.database().equals(database)) {
                return Optional.of(ClusterJoining.separateDatabases(other));
            }
            if (isFounder && before.contains(other.address())) {
                return Optional.of(ClusterJoining.copiedDatabase(other.address()));
            }
        }
        return Optional.empty();
    }
}
