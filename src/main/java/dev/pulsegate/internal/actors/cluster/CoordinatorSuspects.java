package dev.pulsegate.internal.actors.cluster;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Decides, from successive rounds of pings, which coordinators the network has cut off from this one. */
final class CoordinatorSuspects {
    private final String self;
    private final SuspicionTimer silence;

    CoordinatorSuspects(String self, Duration pauseTolerance) {
        this.self = self;
        this.silence = new SuspicionTimer(pauseTolerance);
    }

    /**
     * Returns the coordinators that are cut off. One missed ping may be a pause, so the silence must have lasted for
     * the pause tolerance. This node's own missed heartbeats prove that at once. Otherwise the pings prove it over
     * time, since in a large cluster a node sends heartbeats to only a few others.
     *
     * @param all every coordinator that is up, the lowest address first
     * @param answering those of them that have just answered
     * @return an empty set, unless this node is on the side of the majority
     */
    Set<String> cutOff(List<String> all, Set<String> answering, List<BrokenLink> links, long now) {
        Set<String> silent = new HashSet<>(all);
        silent.removeAll(answering);
        silent.remove(self);
        Set<String> overdue = silence.overdue(silent, now);
        if (!isMajority(answering, all)) {
            return Set.of();
        }
        return silent.stream()
                .filter(address -> overdue.contains(address) || links.contains(new BrokenLink(self, address)))
                .collect(Collectors.toSet());
    }

    /** Called when the rounds of pings stop, so that the next round starts afresh. */
    void clear() {
        silence.clear();
    }

    /** A tie goes to the side with the lowest address, as it does in the split-brain resolver. */
    private static boolean isMajority(Set<String> side, List<String> all) {
        int lead = 2 * side.size() - all.size();
        return lead > 0 || (lead == 0 && !side.isEmpty() && side.contains(all.get(0)));
    }
}
