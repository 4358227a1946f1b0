package dev.pulsegate.internal.actors.cluster;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.pekko.actor.typed.ActorSystem;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Downs the performer nodes that have stopped or have a broken link. Once gossip has found a way around such a link,
 * the split-brain resolver would down both of its ends, so one performer node could take every coordinator with it.
 */
public final class PerformerDowning {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

    private final ClusterView members;
    private final CoordinatorQueries coordinators;
    private final PerformerSuspects suspects;
    private final long origin = System.nanoTime();

    private PerformerDowning(ActorSystem<?> system) {
        this.members = new ClusterView(system);
        this.coordinators = new CoordinatorQueries(system);
        this.suspects = new PerformerSuspects(members.selfAddress(), members.pauseTolerance());
    }

    /** Runs until the coordinator's system terminates. */
    public static void start(ActorSystem<?> system) {
        Runnable poll = new PerformerDowning(system)::poll;
        system.scheduler().scheduleWithFixedDelay(POLL_INTERVAL, POLL_INTERVAL, poll, system.executionContext());
    }

    /** Downs nobody unless all coordinators answer, since this one may be the node that is cut off. */
    private void poll() {
        Set<String> overdue = suspects.overdue(members.performers(), members.brokenLinks(), System.nanoTime() - origin);
        if (overdue.isEmpty() || !members.isUp()) {
            return;
        }
        List<String> all = members.coordinatorsThatAreUp();
        var unused = coordinators.answering(all).thenAccept(answering -> {
            if (answering.containsAll(all)) {
                overdue.forEach(this::down);
            }
        });
    }

    private void down(String address) {
        LOG.warn("Downing the performer node {}: it has stopped, or its link with another member is broken", address);
        members.down(address);
    }
}
