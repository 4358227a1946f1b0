package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Judges from successive readings of the {@link CoordinatorRegistry} whether each coordinator is alive. It uses only
 * what changes between readings and this node's monotonic clock, so neither the database's clock nor an old copy of its
 * rows can mislead it.
 *
 * <p>Only an unbroken series of readings is evidence of a death. When the database is unavailable or this node pauses,
 * every lock may be freed and every row grows old, so the series starts again.
 */
final class CoordinatorLiveness {
    enum Status {
        /**
         * There is no sign of failure. A coordinator of 0.1.0 always has this status, and is left to the split-brain
         * resolver.
         */
        UNSUSPECTED,
        /** Its lock has been freed. Either its process has died, or only its connection has. */
        DISCONNECTED,
        /** It has not renewed its row for too long. */
        STALLED,
        /** Another coordinator has evicted it from the registry. */
        EVICTED
    }

    /** Readings that are further apart than this are not one series. */
    private static final long MAX_READING_GAP = Duration.ofSeconds(1).toNanos();

    private static final class Evidence {
        CoordinatorRegistry.Registration entry;
        long unchangedSince;
        long renewedAt = Moment.LONG_AGO;
        long steadySince;
        boolean hasEverConnected;
        boolean lockIsExpected;
        boolean listed;

        Evidence(CoordinatorRegistry.Registration entry, long now) {
            this.entry = entry;
            this.unchangedSince = now;
            this.steadySince = now;
        }
    }

    private final long pauseTolerance;
    private final Map<Long, Evidence> byId = new HashMap<>();
    private long readAt = Moment.LONG_AGO;

    /** A coordinator that pauses for up to {@code pauseTolerance} is not suspected. */
    CoordinatorLiveness(Duration pauseTolerance) {
        this.pauseTolerance = pauseTolerance.toNanos();
    }

    void onReading(List<CoordinatorRegistry.Registration> entries, long now) {
        if (now - readAt > MAX_READING_GAP) {
            for (Evidence evidence : byId.values()) {
                evidence.unchangedSince = now;
                evidence.steadySince = now;
                evidence.lockIsExpected = false;
            }
        }
        readAt = now;
        byId.values().forEach(evidence -> evidence.listed = false);
        for (CoordinatorRegistry.Registration entry : entries) {
            Evidence evidence = byId.computeIfAbsent(entry.id(), first -> new Evidence(entry, now));
            if (!entry.seen().equals(evidence.entry.seen())) {
                evidence.unchangedSince = now;
                evidence.renewedAt = now;
            } else if (now - evidence.unchangedSince > MAX_READING_GAP) {
                evidence.steadySince = now;
            }
            evidence.entry = entry;
            evidence.listed = true;
            evidence.hasEverConnected |= entry.connected();
            evidence.lockIsExpected |= entry.connected();
        }
    }

    void onFailedReading() {
        readAt = Moment.LONG_AGO;
    }

    /** The coordinator has answered a ping without holding its lock, so the missing lock is no sign of its death. */
    void onAnswer(long coordinator) {
        Evidence evidence = byId.get(coordinator);
        if (evidence != null) {
            evidence.lockIsExpected = false;
        }
    }

    /** Forgets the coordinators that are neither in the registry nor among these members. */
    void retain(Set<Long> members) {
        byId.values().removeIf(evidence -> !evidence.listed && !members.contains(evidence.entry.id()));
    }

    /** Returns the status as of the latest reading. */
    Status statusOf(long coordinator) {
        Evidence evidence = byId.get(coordinator);
        if (evidence == null || !evidence.hasEverConnected) {
            return Status.UNSUSPECTED;
        }
        if (!evidence.listed) {
            return Status.EVICTED;
        }
        if (evidence.lockIsExpected && !evidence.entry.connected()) {
            return Status.DISCONNECTED;
        }
        // The extra half allows for a late renewal on either side.
        return readAt - evidence.unchangedSince >= pauseTolerance * 3 / 2 ? Status.STALLED : Status.UNSUSPECTED;
    }

    /**
     * Whether the coordinator has held its lock and renewed its row for the whole pause tolerance, while this node was
     * watching. If it has still missed this node's heartbeats, then the cause is the network and not a pause.
     */
    boolean isSteady(long coordinator) {
        Evidence evidence = byId.get(coordinator);
        return evidence != null
                && evidence.listed
                && evidence.entry.connected()
                && readAt - evidence.steadySince >= pauseTolerance;
    }

    /**
     * Whether the coordinator is certainly running on this database. A copy of a database has the same rows, but no
     * locks or renewals.
     */
    boolean usesThisDatabase(CoordinatorRegistry.Registration entry) {
        Evidence evidence = byId.get(entry.id());
        boolean renewed =
                evidence != null && readAt - evidence.renewedAt < CoordinatorRegistry.LIVENESS_TIMEOUT.toNanos();
        return renewed || (entry.connected() && (entry.recent() || entry.seen().isEmpty()));
    }
}
