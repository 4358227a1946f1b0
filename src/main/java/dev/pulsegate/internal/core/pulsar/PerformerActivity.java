package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Knows when any Pulsar of a node last heard from each Performer. One that waits at thousands of Pulsars thus need not
 * tell each that it is alive. It is safe for any number of threads.
 */
final class PerformerActivity {
    /** Longer than any silence that a {@link HeartbeatMonitor} tolerates. */
    private static final long RETENTION = Duration.ofSeconds(10).toNanos();

    /** A Performer's entry changes at most this often, or the threads of its Pulsars would contend for it. */
    private static final long RESOLUTION = Duration.ofMillis(10).toNanos();

    private final Clock clock;
    private final Map<PerformerId, Long> lastHeard = new ConcurrentHashMap<>();
    private volatile long lastCleanUp = Moment.LONG_AGO;

    PerformerActivity(Clock clock) {
        this.clock = clock;
    }

    void onHeardFrom(PerformerId performer) {
        long now = clock.now().nanos();
        if (now - lastHeard.getOrDefault(performer, Moment.LONG_AGO) > RESOLUTION) {
            lastHeard.put(performer, now);
        }
        if (now - lastCleanUp > RETENTION) {
            lastCleanUp = now;
            lastHeard.values().removeIf(heard -> now - heard > RETENTION);
        }
    }

    /** The nanoseconds since the Performer was last heard from. */
    long silenceOf(PerformerId performer) {
        return clock.now().nanos() - lastHeard.getOrDefault(performer, Moment.LONG_AGO);
    }
}
