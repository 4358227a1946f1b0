package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.cluster.CoordinatorLiveness.Status;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Downs the coordinators that have died, frozen or been cut off, with the database as the tie-breaker. Against a death
 * or a freeze it needs no majority, so the last coordinator carries on alone.
 *
 * <p>A coordinator is struck off the {@link CoordinatorRegistry} before it is downed, so that it can store nothing and
 * grant nothing whatever it still believes. Those that the split-brain resolver downs are struck off afterwards.
 *
 * <p>A broken link must be settled here first. Once gossip has found a way around it, the resolver downs both of its
 * ends, and so it would down every coordinator when one is cut off from the others.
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
        this.suspects = new CoordinatorSuspects(members.selfAddress(), members.patience());
    }

    /** {@code entries} is the reading that {@link CoordinatorLiveness} has just been given. */
    void act(List<CoordinatorRegistry.Registration> entries) throws SQLException {
        Set<Long> present = members.coordinatorIds();
        liveness.retain(present);
        // A node that is itself on its way out sees everybody go.
        if (!members.isUp() || !present.contains(members.selfId())) {
            return;
        }
        strikeOffThoseRemoved(present);
        present.stream()
                .filter(id -> liveness.statusOf(id) == Status.STRUCK_OFF)
                .forEach(members::down);

        List<CoordinatorRegistry.Registration> others = entries.stream()
                .filter(entry -> entry.id() != members.selfId() && present.contains(entry.id()))
                .toList();
        downTheDead(inStatus(others, Status.DISCONNECTED));
        downTheFrozen(inStatus(others, Status.STALLED));
        downTheCutOff(entries.stream()
                .filter(entry -> present.contains(entry.id()) && liveness.isSteady(entry.id()))
                .toList());
    }

    private void strikeOffThoseRemoved(Set<Long> present) throws SQLException {
        for (long coordinator : knownCoordinators) {
            if (!present.contains(coordinator)) {
                registry.strikeOff(coordinator);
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

    /** One that has only lost its connection answers, and then has time to connect again. */
    private void downTheDead(List<CoordinatorRegistry.Registration> disconnected) throws SQLException {
        Set<String> answering =
                coordinators.answering(addressesOf(disconnected)).join();
        for (CoordinatorRegistry.Registration entry : disconnected) {
            if (answering.contains(entry.address())) {
                liveness.onAnswer(entry.id());
            } else if (registry.strikeOffIfUnchanged(entry)) {
                down(entry, "its connection to the database has closed");
            }
        }
    }

    private void downTheFrozen(List<CoordinatorRegistry.Registration> stalled) throws SQLException {
        for (CoordinatorRegistry.Registration entry : stalled) {
            if (!members.isReachable(entry.id()) && registry.strikeOffIfUnchanged(entry)) {
                down(entry, "it has stopped renewing its row in the database");
            }
        }
    }

    /** While a coordinator is at work and yet some member cannot reach it, all are greeted to find the break. */
    private void downTheCutOff(List<CoordinatorRegistry.Registration> atWork) throws SQLException {
        List<BrokenLink> links = members.brokenLinks();
        if (links.stream().map(BrokenLink::subject).noneMatch(addressesOf(atWork)::contains)) {
            suspects.clear();
            return;
        }
        List<String> all = members.coordinatorsThatAreUp();
        Set<String> cutOff = suspects.cutOff(all, coordinators.answering(all).join(), links, System.nanoTime());
        for (CoordinatorRegistry.Registration entry : atWork) {
            if (cutOff.contains(entry.address()) && registry.strikeOff(entry.id())) {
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
