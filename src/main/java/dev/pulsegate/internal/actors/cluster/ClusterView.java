package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.common.value.MemberRecord;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.Cluster;
import org.apache.pekko.cluster.Member;
import org.apache.pekko.cluster.MemberStatus;
import org.apache.pekko.cluster.Reachability;
import org.apache.pekko.cluster.UniqueAddress;
import org.apache.pekko.remote.artery.QuarantinedEvent;
import scala.jdk.javaapi.CollectionConverters;

/** One node's current view of the cluster, and its means to join the cluster and to down members. */
public final class ClusterView {
    /** The Pekko role of nodes that host Pulsars. Every other member is a performer node. */
    public static final String COORDINATOR = "pulsegate-coordinator";

    private static final Set<MemberStatus> GONE = Set.of(MemberStatus.down(), MemberStatus.removed());

    private final ActorSystem<?> system;
    private final Cluster cluster;

    public ClusterView(ActorSystem<?> system) {
        this.system = system;
        this.cluster = Cluster.get(system);
    }

    public String selfAddress() {
        return ClusterAddresses.format(cluster.selfAddress());
    }

    /** Returns an id that differs from that of any earlier or later node at the same address. */
    public long selfId() {
        return cluster.selfUniqueAddress().longUid();
    }

    /** The longest pause that a member is sure to survive. */
    Duration pauseTolerance() {
        return SystemSettings.of(system).getDuration("pulsegate.cluster.patience");
    }

    public boolean selfIsCoordinator() {
        return cluster.getSelfRoles().contains(COORDINATOR);
    }

    public boolean hasJoined() {
        return !GONE.contains(cluster.selfMember().status());
    }

    public boolean isUp() {
        return cluster.selfMember().status().equals(MemberStatus.up());
    }

    /** Whether this node is on the side of a network partition that may keep running. */
    public boolean reachesHalfOfTheCoordinators() {
        return 2L * reachableCoordinators().size() >= coordinators().count();
    }

    public List<String> reachableCoordinators() {
        return coordinators()
                .filter(this::isReachable)
                .map(ClusterView::addressOf)
                .toList();
    }

    /** Returns the other coordinators that are reachable. */
    List<String> otherCoordinators() {
        return reachableCoordinators().stream()
                .filter(address -> !address.equals(selfAddress()))
                .toList();
    }

    /** As a rule, this is true of one coordinator at a time. */
    public boolean isFirstCoordinator() {
        return reachableCoordinators().indexOf(selfAddress()) == 0;
    }

    Set<Long> coordinatorIds() {
        return coordinators().map(ClusterView::idOf).collect(Collectors.toSet());
    }

    /** Returns their addresses, the lowest first. */
    List<String> coordinatorsThatAreUp() {
        return coordinators()
                .filter(member -> member.status().equals(MemberStatus.up()))
                .map(ClusterView::addressOf)
                .toList();
    }

    Set<String> performers() {
        return stayingMembers()
                .filter(member -> !member.hasRole(COORDINATOR))
                .map(ClusterView::addressOf)
                .collect(Collectors.toSet());
    }

    /**
     * Returns the broken links, except those that downed members have observed. Only Pekko's internal view says who
     * found whom unreachable; Pekko Management reads it in the same way.
     */
    List<BrokenLink> brokenLinks() {
        Reachability table = cluster.readView().reachability();
        Set<UniqueAddress> observers =
                stayingMembers().map(Member::uniqueAddress).collect(Collectors.toSet());
        return CollectionConverters.asJava(table.records()).stream()
                .filter(row -> observers.contains(row.observer()) && !table.isReachable(row.observer(), row.subject()))
                .map(row -> new BrokenLink(
                        ClusterAddresses.format(row.observer().address()),
                        ClusterAddresses.format(row.subject().address())))
                .toList();
    }

    Set<String> addresses() {
        return all().map(ClusterView::addressOf).collect(Collectors.toSet());
    }

    public List<MemberRecord> describe() {
        return all().map(member -> new MemberRecord(
                        addressOf(member),
                        member.hasRole(COORDINATOR),
                        member.status()
                                .toString()
                                .replace("WeaklyUp", "weakly-up")
                                .toLowerCase(Locale.ROOT),
                        isReachable(member),
                        member.uniqueAddress().equals(cluster.selfUniqueAddress())))
                .toList();
    }

    CompletableFuture<Boolean> whenUp() {
        CompletableFuture<Boolean> up = new CompletableFuture<>();
        cluster.registerOnMemberUp((Runnable) () -> up.complete(true));
        return up;
    }

    public void foundCluster() {
        cluster.join(cluster.selfAddress());
    }

    /** Tries these addresses until one lets this node join. Its own address must not be among them. */
    public void join(Collection<String> addresses) {
        cluster.joinSeedNodes(addresses.stream()
                .map(address -> ClusterAddresses.toPekkoAddress(system, address))
                .toList());
    }

    public void downSelf() {
        cluster.down(cluster.selfAddress());
    }

    void down(long id) {
        stayingMembers().filter(member -> idOf(member) == id).forEach(this::down);
    }

    void down(String address) {
        stayingMembers().filter(member -> addressOf(member).equals(address)).forEach(this::down);
    }

    /**
     * Pekko removes a downed member only once it is also unreachable, which its failure detector takes seconds to
     * decide. A quarantine event marks it unreachable at once.
     */
    private void down(Member member) {
        var incarnation = new org.apache.pekko.remote.UniqueAddress(member.address(), idOf(member));
        system.classicSystem().eventStream().publish(new QuarantinedEvent(incarnation));
        cluster.down(member.address());
    }

    boolean isReachable(long coordinator) {
        return coordinators().anyMatch(member -> idOf(member) == coordinator && isReachable(member));
    }

    private static String addressOf(Member member) {
        return ClusterAddresses.format(member.address());
    }

    private static long idOf(Member member) {
        return member.uniqueAddress().longUid();
    }

    private Stream<Member> all() {
        return StreamSupport.stream(cluster.state().getMembers().spliterator(), false);
    }

    /** Omits members that are leaving gracefully, so that they are not downed. */
    private Stream<Member> stayingMembers() {
        return all().filter(member ->
                !GONE.contains(member.status()) && !member.status().equals(MemberStatus.exiting()));
    }

    private Stream<Member> coordinators() {
        return all().filter(member -> member.hasRole(COORDINATOR) && !GONE.contains(member.status()));
    }

    private boolean isReachable(Member member) {
        return !cluster.state().getUnreachable().contains(member);
    }
}
