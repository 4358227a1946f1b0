package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What successive readings of the {@link CoordinatorRegistry} show of each coordinator. It goes by what changes between
 * readings and by this node's monotonic clock, so neither the database's clock nor an old copy of its rows can mislead
 * it.
 *
 * <p>Only an unbroken series of readings is evidence of a death. When the database is away or this node pauses, every
 * lock may be freed and every row grows old, so the series starts again.
 */
final class CoordinatorLiveness {
    enum Status {
        /**
         * Nothing speaks against it. A coordinator of 0.1.0 is always this, and is left to the split-brain resolver.
         */
        UNSUSPECTED,
        /** Its lock has been freed. Either its process has died, or only its connection has. */
        DISCONNECTED,
        /** It has not renewed its row for too long. */
        STALLED,
        /** Another coordinator has struck it off. */
        STRUCK_OFF
    }

    /** Readings that are further apart than this are not one series. */
    private static final long LONGEST_GAP = Duration.ofSeconds(1).toNanos();

    private static final class Signs {
        CoordinatorRegistry.Registration entry;
        long unchangedSince;
        long renewedAt = Moment.LONG_AGO;
        long steadySince;
        boolean hasEverConnected;
        boolean lockIsExpected;
        boolean listed;

        Signs(CoordinatorRegistry.Registration entry, long now) {
            this.entry = entry;
            this.unchangedSince = now;
            this.steadySince = now;
        }
    }

    private final long patience;
    private final Map<Long, Signs> byId = new HashMap<>();
    private long readAt = Moment.LONG_AGO;

    /** A pause of up to {@code patience} must pass. */
    CoordinatorLiveness(Duration patience) {
        this.patience = patience.toNanos();
    }

    void onReading(List<CoordinatorRegistry.Registration> entries, long now) {
        if (now - readAt > LONGEST_GAP) {
            for (Signs signs : byId.values()) {
                signs.unchangedSince = now;
                signs.steadySince = now;
                signs.lockIsExpected = false;
            }
        }
        readAt = now;
        byId.values().forEach(signs -> signs.listed = false);
        for (CoordinatorRegistry.Registration entry : entries) {
            Signs signs = byId.computeIfAbsent(entry.id(), first -> new Signs(entry, now));
            if (!entry.seen().equals(signs.entry.seen())) {
                signs.unchangedSince = now;
                signs.renewedAt = now;
            } else if (now - signs.unchangedSince > LONGEST_GAP) {
                signs.steadySince = now;
            }
            signs.entry = entry;
            signs.listed = true;
            signs.hasEverConnected |= entry.connected();
            signs.lockIsExpected |= entry.connected();
        }
    }

    void onFailedReading() {
        readAt = Moment.LONG_AGO;
    }

    /** It has answered without its lock, so that is no longer a sign of its death. */
    void onAnswer(long coordinator) {
        Signs signs = byId.get(coordinator);
        if (signs != null) {
            signs.lockIsExpected = false;
        }
    }

    /** Forgets those that are neither on the roster nor among these members. */
    void retain(Set<Long> members) {
        byId.values().removeIf(signs -> !signs.listed && !members.contains(signs.entry.id()));
    }

    /** As of the latest reading. */
    Status statusOf(long coordinator) {
        Signs signs = byId.get(coordinator);
        if (signs == null || !signs.hasEverConnected) {
            return Status.UNSUSPECTED;
        }
        if (!signs.listed) {
            return Status.STRUCK_OFF;
        }
        if (signs.lockIsExpected && !signs.entry.connected()) {
            return Status.DISCONNECTED;
        }
        // Half as much again leaves room for a late renewal on either side.
        return readAt - signs.unchangedSince >= patience * 3 / 2 ? Status.STALLED : Status.UNSUSPECTED;
    }

    /**
     * Whether it has held its lock and renewed its row for a whole patience, while this node was watching. If it has
     * missed this node's heartbeats all the same, then the network is to blame, and not a pause.
     */
    boolean isSteady(long coordinator) {
        Signs signs = byId.get(coordinator);
        return signs != null && signs.listed && signs.entry.connected() && readAt - signs.steadySince >= patience;
    }

    /**
     * Whether it is certainly at work on this database. A copy of a database has its rows, but no locks or renewals.
     */
    boolean usesThisDatabase(CoordinatorRegistry.Registration entry) {
        Signs signs = byId.get(entry.id());
        boolean renewed = signs != null && readAt - signs.renewedAt < CoordinatorRegistry.ALIVE_FOR.toNanos();
        return renewed || (entry.connected() && (entry.recent() || entry.seen().isEmpty()));
    }
}
