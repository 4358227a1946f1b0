package dev.pulsegate.internal.actors.cluster;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.ClusterEvent;
import org.apache.pekko.cluster.ClusterEvent.ClusterDomainEvent;
import org.apache.pekko.cluster.Member;
import org.apache.pekko.cluster.MemberStatus;
import org.apache.pekko.cluster.typed.Cluster;
import org.apache.pekko.cluster.typed.Subscribe;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An actor that logs what happens to other members, and calls back when this node is left without a cluster. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class MemberMonitor {
    public static final String DOWNED = "this node was cut off or paused for too long, and has been replaced";

    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    private final Cluster cluster;
    private final Consumer<String> onCutOff;
    private final Set<Member> coordinators = new HashSet<>();

    private MemberMonitor(Cluster cluster, Consumer<String> onCutOff) {
        this.cluster = cluster;
        this.onCutOff = onCutOff;
    }

    /** {@code onCutOff} is given the cause, perhaps more than once. */
    public static Behavior<ClusterDomainEvent> create(Consumer<String> onCutOff) {
        return Behaviors.setup(context -> {
            Cluster cluster = Cluster.get(context.getSystem());
            cluster.subscriptions().tell(Subscribe.create(context.getSelf(), ClusterDomainEvent.class));
            MemberMonitor monitor = new MemberMonitor(cluster, onCutOff);
            return Behaviors.receiveMessage(monitor::onEvent);
        });
    }

    private Behavior<ClusterDomainEvent> onEvent(ClusterDomainEvent event) {
        if (event instanceof ClusterEvent.MemberEvent changed && isSelf(changed.member())) {
            return onOwnChange(changed.member().status());
        }
        if (event instanceof ClusterEvent.MemberUp up) {
            log(up.member(), "is up");
            if (up.member().hasRole(ClusterView.COORDINATOR)) {
                coordinators.add(up.member());
            }
        } else if (event instanceof ClusterEvent.MemberRemoved removed
                && cluster.selfMember().status().equals(MemberStatus.up())) {
            onRemoved(removed);
        } else if (event instanceof ClusterEvent.UnreachableMember lost
                && !lost.member().status().equals(MemberStatus.exiting())) {
            log(lost.member(), "is unreachable");
        } else if (event instanceof ClusterEvent.ReachableMember found) {
            log(found.member(), "is reachable again");
        }
        return Behaviors.same();
    }

    private Behavior<ClusterDomainEvent> onOwnChange(MemberStatus status) {
        if (status.equals(MemberStatus.down()) || status.equals(MemberStatus.removed())) {
            onCutOff.accept(DOWNED);
            return Behaviors.stopped();
        }
        return status.equals(MemberStatus.leaving()) ? Behaviors.stopped() : Behaviors.same();
    }

    private void onRemoved(ClusterEvent.MemberRemoved removed) {
        log(removed.member(), removed.previousStatus().equals(MemberStatus.down()) ? "was downed" : "has left");
        boolean wasTheLast = coordinators.remove(removed.member()) && coordinators.isEmpty();
        if (wasTheLast && !cluster.selfMember().hasRole(ClusterView.COORDINATOR)) {
            onCutOff.accept("the last coordinator has left the cluster");
        }
    }

    private boolean isSelf(Member member) {
        return member.uniqueAddress().equals(cluster.selfMember().uniqueAddress());
    }

    private static void log(Member member, String what) {
        LOG.info(
                "{} {} {}",
                member.hasRole(ClusterView.COORDINATOR) ? "Coordinator" : "Performer node",
                ClusterAddresses.format(member.address()),
                what);
    }
}
