package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Pong;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a coordinator into the one cluster that owns its database, or founds that cluster. The database decides, so
 * any seed may be the first to start, and a node that is cut off from the others can never found a second cluster.
 */
final class ClusterJoining {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");
    private static final long REMIND_EVERY = Duration.ofSeconds(10).toNanos();

    /** A process that has just started may miss the answers to its first greetings. */
    private static final int SILENT_ROUNDS = 2;

    private final ClusterView members;
    private final CoordinatorQueries coordinators;
    private final CoordinatorRegistry registry;
    private final CoordinatorLiveness liveness;
    private final String database;
    private final List<String> seeds;
    private final String self;

    private Set<String> trying = Set.of();
    private int silentRounds;
    private boolean founded;
    private long unopposedAt = System.nanoTime();
    private long remindedAt = System.nanoTime();

    ClusterJoining(
            ClusterView members,
            CoordinatorQueries coordinators,
            CoordinatorRegistry registry,
            CoordinatorLiveness liveness,
            String database,
            List<String> seeds) {
        this.liveness = liveness;
        this.members = members;
        this.coordinators = coordinators;
        this.registry = registry;
        this.database = database;
        this.seeds = seeds;
        this.self = members.selfAddress();
    }

    static String separateDatabases(Pong other) {
        return "the coordinator at " + other.address()
                + " uses another database than this one; all coordinators of a cluster must share one";
    }

    static void requireSameDatabase(List<Pong> greetings, String database) {
        for (Pong other : greetings) {
            if (!other.database().equals(database)) {
                throw new IllegalStateException(separateDatabases(other));
            }
        }
    }

    static String copiedDatabase(String other) {
        return "the coordinator at " + other + " is running, but not on this database, so one of the two is a copy"
                + " (or that coordinator has lost its connection)."
                + " Together they would grant every limit twice."
                + " Stop all coordinators before you start any on a restored copy";
    }

    /** When the database is back, its members need time to show themselves again. */
    void onFailedReading() {
        unopposedAt = System.nanoTime();
        silentRounds = 0;
    }

    boolean hasFounded() {
        return founded;
    }

    /**
     * One more attempt, after a reading of the roster.
     *
     * @throws IllegalStateException if the settings can never lead to one cluster on one database
     */
    void attempt(List<CoordinatorRegistry.Registration> entries) throws SQLException {
        List<CoordinatorRegistry.Registration> known = entries.stream()
                .filter(entry -> entry.id() != members.selfId() && entry.seen().isPresent())
                .toList();
        List<CoordinatorRegistry.Registration> owners =
                known.stream().filter(liveness::usesThisDatabase).toList();
        Optional<String> objection =
                owners.isEmpty() ? memberElsewhere(known).map(ClusterJoining::copiedDatabase) : objectionOf(owners);
        silentRounds = owners.isEmpty() && objection.isEmpty() ? silentRounds + 1 : 0;
        if (stands(objection)) {
            return;
        }
        Set<String> addresses =
                owners.stream().map(CoordinatorRegistry.Registration::address).collect(Collectors.toSet());
        if (!addresses.isEmpty() && !addresses.equals(trying)) {
            members.join(addresses);
        } else if (silentRounds >= SILENT_ROUNDS && isSeed() && registry.found()) {
            founded = true;
            members.found();
        }
        trying = addresses;
        remind();
    }

    /** A coordinator that says it is in a cluster, though this database shows none at work. */
    private Optional<String> memberElsewhere(List<CoordinatorRegistry.Registration> known) {
        Set<String> addresses = ClusterAddresses.spellings(seeds);
        known.forEach(entry -> addresses.add(entry.address()));
        addresses.removeIf(this::isSelf);
        List<Pong> greetings = coordinators.greet(addresses).join();
        requireSameDatabase(greetings, database);
        return greetings.stream().filter(Pong::member).map(Pong::address).findFirst();
    }

    /** An objection may pass, as when the database has only just come back, so it is given some time to. */
    private boolean stands(Optional<String> objection) {
        if (objection.isEmpty()) {
            unopposedAt = System.nanoTime();
        } else if (System.nanoTime() - unopposedAt > 2 * CoordinatorRegistry.ALIVE_FOR.toNanos()) {
            throw new IllegalStateException(objection.get());
        }
        return objection.isPresent();
    }

    private Optional<String> objectionOf(List<CoordinatorRegistry.Registration> owners) {
        if (owners.stream().anyMatch(owner -> owner.address().equals(self))) {
            return Optional.of("another coordinator of this database advertises " + self
                    + " too; give each its own --cluster-host");
        }
        if (owners.isEmpty() || owners.stream().anyMatch(this::isOfThisCluster)) {
            return Optional.empty();
        }
        return Optional.of("the database is owned by another cluster, which has a coordinator at "
                + owners.get(0).address() + "; name that as a --seed to join it, or use a database of your own");
    }

    private boolean isOfThisCluster(CoordinatorRegistry.Registration other) {
        Set<String> mine = ClusterAddresses.spellings(
                Stream.concat(Stream.of(self), seeds.stream()).toList());
        List<String> theirs = Stream.concat(Stream.of(other.address()), other.seeds().stream())
                .toList();
        return !Collections.disjoint(mine, ClusterAddresses.spellings(theirs));
    }

    /** With no seeds, a node is its own. */
    private boolean isSeed() {
        return seeds.isEmpty() || seeds.stream().anyMatch(this::isSelf);
    }

    private boolean isSelf(String address) {
        return !Collections.disjoint(
                ClusterAddresses.spellings(List.of(address)), ClusterAddresses.spellings(List.of(self)));
    }

    private void remind() {
        if (System.nanoTime() - remindedAt > REMIND_EVERY) {
            remindedAt = System.nanoTime();
            LOG.warn("{} is still waiting to join {}", self, trying.isEmpty() ? "one of the seeds " + seeds : trying);
        }
    }
}
