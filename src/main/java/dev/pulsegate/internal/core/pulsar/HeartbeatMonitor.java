package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Notices Performers that have stopped calling the roll. Silence is counted in checks and not in time, so that a stall
 * of the Pulsar itself, in which it hears nobody, condemns nobody.
 */
final class HeartbeatMonitor {
    private static final long CHECK_EVERY = Duration.ofMillis(250).toNanos();
    private static final int CHECKS_FORGIVEN = 4;

    private final Map<PerformerId, Integer> missed = new HashMap<>();
    private long nextCheck = Moment.NEVER;

    void heard(PerformerId performer, long now) {
        missed.put(performer, 0);
        nextCheck = Math.min(nextCheck, now + CHECK_EVERY);
    }

    /** Those who have fallen silent since this was last asked. */
    List<PerformerId> silent(long now) {
        if (now < nextCheck) {
            return List.of();
        }
        missed.replaceAll((performer, checks) -> checks + 1);
        List<PerformerId> silent = missed.entrySet().stream()
                .filter(entry -> entry.getValue() > CHECKS_FORGIVEN)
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
