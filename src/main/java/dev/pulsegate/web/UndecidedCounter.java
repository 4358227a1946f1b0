package dev.pulsegate.web;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts a guard's requests that had no verdict, and logs at most one every 10 s. */
final class UndecidedCounter {
    private static final Logger LOG = LoggerFactory.getLogger(Guard.class);
    private static final long LOG_INTERVAL_NANOS = Duration.ofSeconds(10).toNanos();

    private final String throttle;
    private long count;
    private long nextLogAt = System.nanoTime();

    UndecidedCounter(String throttle) {
        this.throttle = throttle;
    }

    synchronized void record(boolean allowed, @Nullable String why) {
        count++;
        if (System.nanoTime() - nextLogAt >= 0) {
            nextLogAt = System.nanoTime() + LOG_INTERVAL_NANOS;
            LOG.warn(
                    "{}: a request was {} unchecked ({} so far): {}",
                    throttle,
                    allowed ? "allowed" : "refused",
                    count,
                    why);
        }
    }

    synchronized long count() {
        return count;
    }
}
