package dev.pulsegate.internal.cluster;

import dev.pulsegate.internal.cluster.Liveness.Status;
import dev.pulsegate.internal.protocol.CoordinatorMessage.Greeting;
import dev.pulsegate.internal.store.Roster;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Downs the coordinators that have died or frozen, with the database as the tie-breaker. It needs no majority, so the
 * last coordinator carries on alone.
 *
 * <p>A coordinator is downed only if the database and the network both say that it has gone. It is struck off the
 * {@link Roster} first, so that it can store nothing and grant nothing whatever it still believes. Those that the
 * split-brain resolver downs are struck off afterwards.
 */
final class Downing {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    /** For a coordinator whose lock is gone. If it is alive, it also has this long to connect again. */
    private static final Duration ANSWERS_WITHIN = Duration.ofMillis(300);

    private final Members members;
    private final Coordinators coordinators;
    private final Roster roster;
    private final Liveness liveness;
    private Set<Long> knownCoordinators = Set.of();

    Downing(Members members, Coordinators coordinators, Roster roster, Liveness liveness) {
        this.members = members;
        this.coordinators = coordinators;
        this.roster = roster;
        this.liveness = liveness;
    }

    /** {@code entries} is the reading that {@link Liveness} has just been given. */
    void act(List<Roster.Entry> entries) throws SQLException {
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

        List<Roster.Entry> others = entries.stream()
                .filter(entry -> entry.id() != members.selfId() && present.contains(entry.id()))
                .toList();
        for (Roster.Entry entry : withoutAnswer(inStatus(others, Status.DISCONNECTED))) {
            down(entry, "its connection to the database has closed");
        }
        for (Roster.Entry entry : inStatus(others, Status.STALLED)) {
            if (!members.isReachable(entry.id())) {
                down(entry, "it has stopped renewing its row in the database");
            }
        }
    }

    private void strikeOffThoseRemoved(Set<Long> present) throws SQLException {
        for (long coordinator : knownCoordinators) {
            if (!present.contains(coordinator)) {
                roster.strikeOff(coordinator);
            }
        }
        knownCoordinators = present;
    }

    private List<Roster.Entry> inStatus(List<Roster.Entry> entries, Status status) {
        return entries.stream()
                .filter(entry -> liveness.statusOf(entry.id()) == status)
                .toList();
    }

    private List<Roster.Entry> withoutAnswer(List<Roster.Entry> suspects) {
        List<String> addresses = suspects.stream().map(Roster.Entry::address).toList();
        Set<String> answering = coordinators.greet(addresses, ANSWERS_WITHIN).join().stream()
                .filter(Greeting::member)
                .map(Greeting::address)
                .collect(Collectors.toSet());
        List<Roster.Entry> silent = new ArrayList<>();
        for (Roster.Entry suspect : suspects) {
            if (answering.contains(suspect.address())) {
                liveness.onAnswer(suspect.id());
            } else {
                silent.add(suspect);
            }
        }
        return silent;
    }

    private void down(Roster.Entry entry, String evidence) throws SQLException {
        if (roster.strikeOffIfUnchanged(entry)) {
            LOG.warn("Downing the coordinator {}: {}, and it does not answer", entry.address(), evidence);
            members.down(entry.id());
        }
    }
}
