package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Detects Performers that have stopped sending heartbeats. It counts missed checks and not elapsed time, so that a
 * stall of the Pulsar itself, in which it receives no heartbeats, makes no Performer look dead. Nor is a check missed
 * if another Pulsar of the node has heard from the Performer.
 */
final class HeartbeatMonitor {
    private static final long CHECK_EVERY = Duration.ofMillis(250).toNanos();
    private static final int MAX_MISSED_CHECKS = 4;

    private final PerformerActivity activity;
    private final Map<PerformerId, Integer> missed = new HashMap<>();
    private long nextCheck = Moment.NEVER;

    HeartbeatMonitor(PerformerActivity activity) {
        this.activity = activity;
    }

    void onHeartbeat(PerformerId performer, long now) {
        activity.onHeardFrom(performer);
        missed.put(performer, 0);
        nextCheck = Math.min(nextCheck, now + CHECK_EVERY);
    }

    /** Returns the Performers that have timed out since the last call. */
    List<PerformerId> removeTimedOut(long now) {
        if (now < nextCheck) {
            return List.of();
        }
        missed.replaceAll(
                (performer, checks) -> 1 + (int) Math.min(checks, activity.silenceOf(performer) / CHECK_EVERY));
        List<PerformerId> silent = missed.entrySet().stream()
                .filter(entry -> entry.getValue() > MAX_MISSED_CHECKS)
                .map(Map.Entry::getKey)
                .toList();
        silent.forEach(missed::remove);
        nextCheck = missed.isEmpty() ? Moment.NEVER : now + CHECK_EVERY;
        return silent;
    }

    long nextCheck() {
        return nextCheck;
    }
}
