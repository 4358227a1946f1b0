package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Decides, from successive polls of the broken links, which performer nodes a coordinator should down. */
final class PerformerSuspects {
    /** If two polls are further apart than this, this node was paused. */
    private static final long MAX_POLL_GAP = Duration.ofSeconds(1).toNanos();

    private final String self;
    private final long pauseTolerance;
    private final SuspicionTimer unreachable;
    private final SuspicionTimer cannotReachSelf;
    private long polledAt = Moment.LONG_AGO;
    private long resumedAt;

    PerformerSuspects(String self, Duration pauseTolerance) {
        this.self = self;
        this.pauseTolerance = pauseTolerance.toNanos();
        this.unreachable = new SuspicionTimer(pauseTolerance);
        this.cannotReachSelf = new SuspicionTimer(pauseTolerance.dividedBy(4));
    }

    /**
     * Returns the performer nodes to down. One that is unreachable may only be paused, so it gets a further pause
     * tolerance. One that reports this node as unreachable is running, so it gets only the time that gossip about a
     * healed link takes to arrive.
     */
    Set<String> overdue(Set<String> performers, List<BrokenLink> links, long now) {
        if (now - polledAt > MAX_POLL_GAP) {
            resumedAt = now;
        }
        polledAt = now;
        // Links that broke while this node was paused say nothing about the others, and take a while to heal.
        if (now - resumedAt < pauseTolerance) {
            unreachable.clear();
            cannotReachSelf.clear();
            return Set.of();
        }
        Set<String> subjects = new HashSet<>();
        Set<String> observers = new HashSet<>();
        for (BrokenLink link : links) {
            subjects.add(link.subject());
            if (link.subject().equals(self)) {
                observers.add(link.observer());
            }
        }
        Set<String> overdue = new HashSet<>(unreachable.overdue(subjects, now));
        overdue.addAll(cannotReachSelf.overdue(observers, now));
        overdue.retainAll(performers);
        return overdue;
    }
}
