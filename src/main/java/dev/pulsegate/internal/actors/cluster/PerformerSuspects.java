package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Decides, from successive looks at the broken links, which performer nodes a coordinator should down. */
final class PerformerSuspects {
    /** If two looks are further apart than this, this node was paused. */
    private static final long LONGEST_GAP = Duration.ofSeconds(1).toNanos();

    private final String self;
    private final long patience;
    private final SuspicionTimer unreachable;
    private final SuspicionTimer outOfTouch;
    private long lookedAt = Moment.LONG_AGO;
    private long awakeSince;

    PerformerSuspects(String self, Duration patience) {
        this.self = self;
        this.patience = patience.toNanos();
        this.unreachable = new SuspicionTimer(patience);
        this.outOfTouch = new SuspicionTimer(patience.dividedBy(4));
    }

    /**
     * One that cannot be reached may only be paused, so it gets another patience. One that says it cannot reach this
     * node is awake, and gets only the time in which news of a healed link would arrive.
     */
    Set<String> overdue(Set<String> performers, List<BrokenLink> links, long now) {
        if (now - lookedAt > LONGEST_GAP) {
            awakeSince = now;
        }
        lookedAt = now;
        // Links that broke while this node was paused say nothing about the others, and take a while to heal.
        if (now - awakeSince < patience) {
            unreachable.clear();
            outOfTouch.clear();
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
        overdue.addAll(outOfTouch.overdue(observers, now));
        overdue.retainAll(performers);
        return overdue;
    }
}
