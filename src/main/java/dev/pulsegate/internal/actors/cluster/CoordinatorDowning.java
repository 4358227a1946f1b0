package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.cluster.CoordinatorLiveness.Status;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Downs the coordinators that have died, frozen or been cut off, with the database as the tie-breaker. It needs no
 * majority to down a dead or frozen one, so the last coordinator carries on alone.
 *
 * <p>A coordinator is evicted from the {@link CoordinatorRegistry} before it is downed, so that it can store nothing
 * and grant nothing even if it still believes that it is a member. Those that the split-brain resolver downs are
 * evicted afterwards.
 *
 * <p>This class must deal with a broken link before the resolver does. Once gossip has found a way around the link, the
 * resolver downs both of its ends, and so it would down every coordinator when one is cut off from the others.
 */
final class CoordinatorDowning {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    private final ClusterView members;
    private final CoordinatorQueries coordinators;
    private final CoordinatorRegistry registry;
    private final CoordinatorLiveness liveness;
    private final CoordinatorSuspects suspects;
    private Set<Long> knownCoordinators = Set.of();

    CoordinatorDowning(
            ClusterView members,
            CoordinatorQueries coordinators,
            CoordinatorRegistry registry,
            CoordinatorLiveness liveness) {
        this.members = members;
        this.coordinators = coordinators;
        this.registry = registry;
        this.liveness = liveness;
        this.suspects = new CoordinatorSuspects(members.selfAddress(), members.pauseTolerance());
    }

    /** {@code entries} is the reading that {@link CoordinatorLiveness} has just been given. */
    void downFailedCoordinators(List<CoordinatorRegistry.Registration> entries) throws SQLException {
        Set<Long> present = members.coordinatorIds();
        liveness.retain(present);
        // A node that is itself leaving sees all other members as removed.
        if (!members.isUp() || !present.contains(members.selfId())) {
            return;
        }
        evictRemovedMembers(present);
        present.stream().filter(id -> liveness.statusOf(id) == Status.EVICTED).forEach(members::down);

        List<CoordinatorRegistry.Registration> others = entries.stream()
                .filter(entry -> entry.id() != members.selfId() && present.contains(entry.id()))
                .toList();
        downDead(inStatus(others, Status.DISCONNECTED));
        downFrozen(inStatus(others, Status.STALLED));
        downCutOff(entries.stream()
                .filter(entry -> present.contains(entry.id()) && liveness.isSteady(entry.id()))
                .toList());
    }

    private void evictRemovedMembers(Set<Long> present) throws SQLException {
        for (long coordinator : knownCoordinators) {
            if (!present.contains(coordinator)) {
                registry.evict(coordinator);
            }
        }
        knownCoordinators = present;
    }

    private List<CoordinatorRegistry.Registration> inStatus(
            List<CoordinatorRegistry.Registration> entries, Status status) {
        return entries.stream()
                .filter(entry -> liveness.statusOf(entry.id()) == status)
                .toList();
    }

    /** A coordinator that has only lost its database connection answers the ping, and gets time to connect again. */
    private void downDead(List<CoordinatorRegistry.Registration> disconnected) throws SQLException {
        Set<String> answering =
                coordinators.answering(addressesOf(disconnected)).join();
        for (CoordinatorRegistry.Registration entry : disconnected) {
            if (answering.contains(entry.address())) {
                liveness.onAnswer(entry.id());
            } else if (registry.evictIfUnchanged(entry)) {
                down(entry, "its connection to the database has closed");
            }
        }
    }

    private void downFrozen(List<CoordinatorRegistry.Registration> stalled) throws SQLException {
        for (CoordinatorRegistry.Registration entry : stalled) {
            if (!members.isReachable(entry.id()) && registry.evictIfUnchanged(entry)) {
                down(entry, "it has stopped renewing its row in the database");
            }
        }
    }

    /** If a coordinator is renewing its row but some member cannot reach it, pings all of them to find the break. */
    private void downCutOff(List<CoordinatorRegistry.Registration> steady) throws SQLException {
        List<BrokenLink> links = members.brokenLinks();
        if (links.stream().map(BrokenLink::subject).noneMatch(addressesOf(steady)::contains)) {
            suspects.clear();
            return;
        }
        List<String> all = members.coordinatorsThatAreUp();
        Set<String> cutOff = suspects.cutOff(all, coordinators.answering(all).join(), links, System.nanoTime());
        for (CoordinatorRegistry.Registration entry : steady) {
            if (cutOff.contains(entry.address()) && registry.evict(entry.id())) {
                down(entry, "it still reaches the database");
            }
        }
    }

    private static List<String> addressesOf(List<CoordinatorRegistry.Registration> entries) {
        return entries.stream().map(CoordinatorRegistry.Registration::address).toList();
    }

    private void down(CoordinatorRegistry.Registration entry, String evidence) {
        LOG.warn("Downing the coordinator {}: it does not answer, and {}", entry.address(), evidence);
        members.down(entry.id());
    }
}
