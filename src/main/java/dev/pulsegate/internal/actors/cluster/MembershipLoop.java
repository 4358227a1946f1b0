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
 * it reads the roster and acts on it: first by {@link ClusterJoining}, and then by {@link CoordinatorDowning}.
 */
public final class MembershipLoop implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");
    private static final Duration EVERY = Duration.ofMillis(200);
    private static final int TURNS_PER_GREETING = 25;

    /** Hears when this node loses its connection to the database, and when it has one again. */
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
    private final SeedMonitor seedWatch;
    private final ScheduledExecutorService thread = Threads.scheduler("membership");
    private final long origin = System.nanoTime();
    private long turnsAsMember;
    private boolean databaseAway;

    public MembershipLoop(ActorSystem<?> system, PostgresDatabase database, List<String> seeds) {
        this.members = new ClusterView(system);
        this.coordinators = new CoordinatorQueries(system);
        this.database = database.id();
        this.seeds = seeds;
        this.registry = new CoordinatorRegistry(database, members.selfId());
        this.liveness = new CoordinatorLiveness(members.patience());
        this.joining = new ClusterJoining(members, coordinators, registry, liveness, database.id(), seeds);
        this.downing = new CoordinatorDowning(members, coordinators, registry, liveness);
        this.seedWatch = new SeedMonitor(members, coordinators, database.id(), seeds);
    }

    /**
     * Joins or founds the cluster in the background.
     *
     * @param onRefused is told why this node cannot be, or stay, in it
     */
    public void join(Consumer<String> onRefused, DatabaseListener listener) {
        enrol();
        start(onRefused, listener);
    }

    /**
     * For a node that joins a cluster by other means. Returns when it has.
     *
     * @throws IllegalStateException if that cluster is not the one that owns the database
     */
    public void confirm(Duration patience, Consumer<String> onRefused, DatabaseListener listener) {
        enrol();
        if (!members.whenUp()
                .completeOnTimeout(false, patience.toMillis(), TimeUnit.MILLISECONDS)
                .join()) {
            throw new IllegalStateException(
                    "the ActorSystem did not join a cluster within " + Durations.format(patience));
        }
        try {
            long deadline = System.nanoTime() + 2 * CoordinatorRegistry.ALIVE_FOR.toNanos();
            for (Optional<String> objection = claim(); objection.isPresent(); objection = claim()) {
                if (System.nanoTime() - deadline > 0) {
                    throw new IllegalStateException(objection.get());
                }
                LockSupport.parkNanos(EVERY.toNanos());
            }
        } catch (SQLException e) {
            throw unusable(e);
        }
        turnsAsMember++;
        start(onRefused, listener);
    }

    /** Says why the database is not this cluster's, which may pass: a rival may be this cluster's own last life. */
    private Optional<String> claim() throws SQLException {
        List<Pong> greetings = coordinators.greet(members.otherCoordinators()).join();
        ClusterJoining.requireSameDatabase(greetings, database);
        List<CoordinatorRegistry.Registration> entries = observe(registry.read());
        List<CoordinatorRegistry.Registration> users = entries.stream()
                .filter(entry ->
                        members.otherCoordinators().contains(entry.address()) && liveness.usesThisDatabase(entry))
                .toList();
        if (users.isEmpty() && !greetings.isEmpty()) {
            return Optional.of(ClusterJoining.copiedDatabase(greetings.get(0).address()));
        }
        if (users.stream().anyMatch(CoordinatorRegistry.Registration::recent) || registry.found()) {
            return Optional.empty();
        }
        List<String> rivals = entries.stream()
                .filter(CoordinatorRegistry.Registration::recent)
                .map(CoordinatorRegistry.Registration::address)
                .toList();
        return Optional.of("the database is owned by another cluster, with coordinators at " + rivals);
    }

    private static IllegalStateException unusable(SQLException e) {
        return new IllegalStateException("the database cannot be used: " + e.getMessage(), e);
    }

    private void enrol() {
        try {
            registry.enrol(members.selfAddress(), seeds.isEmpty() ? List.of(members.selfAddress()) : seeds);
        } catch (SQLException e) {
            throw unusable(e);
        }
    }

    private void start(Consumer<String> onRefused, DatabaseListener listener) {
        var unused = thread.scheduleWithFixedDelay(
                () -> turn(onRefused, listener), 0, EVERY.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void turn(Consumer<String> onRefused, DatabaseListener listener) {
        try {
            if (members.hasJoined()) {
                keepInStep(onRefused);
            } else if (turnsAsMember == 0) {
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
            onRefused.accept(requireNonNullElse(e.getMessage(), e.toString()));
        }
    }

    private void keepInStep(Consumer<String> onRefused) throws SQLException {
        turnsAsMember++;
        List<CoordinatorRegistry.Registration> entries = observe(registry.renewAndRead());
        if (entries.stream().noneMatch(entry -> entry.id() == members.selfId()) && members.isUp()) {
            throw new IllegalStateException(MemberMonitor.DOWNED);
        }
        downing.act(entries);
        if (turnsAsMember % TURNS_PER_GREETING == 0) {
            var unused = seedWatch.look(joining.hasFounded()).thenAccept(objection -> objection.ifPresent(onRefused));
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
            LOG.debug("This node stays on the roster until it is seen dead", e);
        }
    }
}
