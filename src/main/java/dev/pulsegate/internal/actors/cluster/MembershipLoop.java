package dev.pulsegate.internal.actors.cluster;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Pong;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import dev.pulsegate.internal.store.postgres.PostgresDatabase;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.pekko.actor.typed.ActorSystem;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the cluster and its database's {@link CoordinatorRegistry} in step, on a thread of its own. Five times a second
 * it reads the registry and passes the rows to {@link ClusterJoining} until this node has joined, and to
 * {@link CoordinatorDowning} from then on.
 */
public final class MembershipLoop implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
    private static final int POLLS_PER_SEED_CHECK = 25;

    /** Is notified when this node loses its connection to the database, and when it has one again. */
    public interface DatabaseListener {
        void onDatabaseAway();

        void onDatabaseBack();
    }

    private final ClusterView members;
    private final CoordinatorQueries coordinators;
    private final String database;
    private final List<String> seeds;
    private final CoordinatorRegistry registry;
    private final CoordinatorLiveness liveness;
    private final ClusterJoining joining;
    private final CoordinatorDowning downing;
    private final SeedMonitor seedMonitor;
    private final ScheduledExecutorService thread = Threads.scheduler("membership");
    private final long origin = System.nanoTime();
    private long pollsAsMember;
    private boolean databaseAway;

    public MembershipLoop(ActorSystem<?> system, PostgresDatabase database, List<String> seeds) {
        this.members = new ClusterView(system);
        this.coordinators = new CoordinatorQueries(system);
        this.database = database.id();
        this.seeds = seeds;
        this.registry = new CoordinatorRegistry(database, members.selfId());
        this.liveness = new CoordinatorLiveness(members.pauseTolerance());
        this.joining = new ClusterJoining(members, coordinators, registry, liveness, database.id(), seeds);
        this.downing = new CoordinatorDowning(members, coordinators, registry, liveness);
        this.seedMonitor = new SeedMonitor(members, coordinators, database.id(), seeds);
    }

    /**
     * Joins or founds the cluster in the background.
     *
     * @param onFailure receives the reason if this node cannot join the cluster or stay in it
     */
    public void join(Consumer<String> onFailure, DatabaseListener listener) {
        register();
        start(onFailure, listener);
    }

    /**
     * Waits until the node has joined a cluster by other means, and checks that cluster against the database.
     *
     * @throws IllegalStateException if that cluster is not the one that owns the database
     */
    public void awaitJoinAndVerify(Duration timeout, Consumer<String> onFailure, DatabaseListener listener) {
        register();
        if (!members.whenUp()
                .completeOnTimeout(false, timeout.toMillis(), TimeUnit.MILLISECONDS)
                .join()) {
            throw new IllegalStateException("the ActorSystem did not join a cluster within " + Durations.format(timeout)
                    + "; check pekko.cluster.seed-nodes");
        }
        try {
            long deadline = System.nanoTime() + 2 * CoordinatorRegistry.LIVENESS_TIMEOUT.toNanos();
            for (Optional<String> conflict = claimDatabase(); conflict.isPresent(); conflict = claimDatabase()) {
                if (System.nanoTime() - deadline > 0) {
                    throw new IllegalStateException(conflict.get());
                }
                LockSupport.parkNanos(POLL_INTERVAL.toNanos());
            }
        } catch (SQLException e) {
            throw unusable(e);
        }
        pollsAsMember++;
        start(onFailure, listener);
    }

    /**
     * Returns why the database is not this cluster's, if it is not. The conflict may be transient, since the rival rows
     * may be from this cluster's own previous run.
     */
    private Optional<String> claimDatabase() throws SQLException {
        List<Pong> pongs = pingOtherCoordinators();
        ClusterJoining.requireSameDatabase(pongs, database);
        List<CoordinatorRegistry.Registration> entries = observe(registry.read());
        List<CoordinatorRegistry.Registration> users = entries.stream()
                .filter(entry ->
                        members.otherCoordinators().contains(entry.address()) && liveness.usesThisDatabase(entry))
                .toList();
        if (users.isEmpty() && !pongs.isEmpty()) {
            return Optional.of(ClusterJoining.copiedDatabaseMessage(pongs.get(0).address()));
        }
        if (users.stream().anyMatch(CoordinatorRegistry.Registration::recent) || registry.tryFoundCluster()) {
            return Optional.empty();
        }
        List<String> rivals = entries.stream()
                .filter(CoordinatorRegistry.Registration::recent)
                .map(CoordinatorRegistry.Registration::address)
                .toList();
        return Optional.of("the database is owned by another cluster, with coordinators at " + rivals);
    }

    /** Their silence lets this node claim the database, so it has to last as long as it must for a founder. */
    private List<Pong> pingOtherCoordinators() {
        List<Pong> pongs = List.of();
        for (int round = 0; pongs.isEmpty() && round < ClusterJoining.SILENT_ROUNDS_BEFORE_FOUNDING; round++) {
            pongs = coordinators.ping(members.otherCoordinators()).join();
        }
        return pongs;
    }

    private static IllegalStateException unusable(SQLException e) {
        return new IllegalStateException("the database cannot be used: " + e.getMessage(), e);
    }

    private void register() {
        try {
            registry.register(members.selfAddress(), seeds.isEmpty() ? List.of(members.selfAddress()) : seeds);
        } catch (SQLException e) {
            throw unusable(e);
        }
    }

    private void start(Consumer<String> onFailure, DatabaseListener listener) {
        var unused = thread.scheduleWithFixedDelay(
                () -> poll(onFailure, listener), 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void poll(Consumer<String> onFailure, DatabaseListener listener) {
        try {
            if (members.hasJoined()) {
                renewAndCheckMembers(onFailure);
            } else if (pollsAsMember == 0) {
                joining.attempt(observe(registry.read()));
            }
            if (databaseAway) {
                LOG.info("The database is back");
                databaseAway = false;
                listener.onDatabaseBack();
            }
        } catch (SQLException e) {
            if (!databaseAway && !thread.isShutdown()) {
                LOG.warn("The database is away: {}", Causes.rootMessage(e));
            }
            databaseAway = true;
            listener.onDatabaseAway();
            joining.onFailedReading();
            liveness.onFailedReading();
        } catch (RuntimeException e) {
            thread.shutdown();
            onFailure.accept(requireNonNullElse(e.getMessage(), e.toString()));
        }
    }

    private void renewAndCheckMembers(Consumer<String> onFailure) throws SQLException {
        pollsAsMember++;
        List<CoordinatorRegistry.Registration> entries = observe(registry.renewAndRead());
        if (entries.stream().noneMatch(entry -> entry.id() == members.selfId()) && members.isUp()) {
            throw new IllegalStateException(MemberMonitor.DOWNED);
        }
        downing.downFailedCoordinators(entries);
        if (pollsAsMember % POLLS_PER_SEED_CHECK == 0) {
            var unused = seedMonitor
                    .findConflict(joining.hasFounded())
                    .thenAccept(conflict -> conflict.ifPresent(onFailure));
        }
    }

    private List<CoordinatorRegistry.Registration> observe(List<CoordinatorRegistry.Registration> entries) {
        liveness.onReading(entries, System.nanoTime() - origin);
        return entries;
    }

    @Override
    public void close() {
        thread.shutdownNow();
        try {
            registry.leave();
        } catch (SQLException e) {
            LOG.debug("This node stays in the registry until it is seen dead", e);
        }
    }
}
