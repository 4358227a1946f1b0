package dev.pulsegate.internal.actors.cluster;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Times how long each member has been a suspect without a break. */
final class SuspicionTimer {
    private final long grace;
    private final Map<String, Long> since = new HashMap<>();

    SuspicionTimer(Duration grace) {
        this.grace = grace.toNanos();
    }

    /** Returns the suspects that have been passed to every call for the whole grace period. */
    Set<String> overdue(Set<String> suspects, long now) {
        since.keySet().retainAll(suspects);
        suspects.forEach(address -> since.putIfAbsent(address, now));
        return since.entrySet().stream()
                .filter(suspect -> now - suspect.getValue() >= grace)
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
    }

    void clear() {
        since.clear();
    }
}
