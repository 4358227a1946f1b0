package dev.pulsegate.web;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts a guard's requests that had no verdict, and logs one now and then. */
final class UndecidedCounter {
    private static final Logger LOG = LoggerFactory.getLogger(Guard.class);
    private static final long QUIET = Duration.ofSeconds(10).toNanos();

    private final String throttle;
    private long count;
    private long quietUntil = System.nanoTime();

    UndecidedCounter(String throttle) {
        this.throttle = throttle;
    }

    synchronized void note(boolean allowed, @Nullable String why) {
        count++;
        if (System.nanoTime() - quietUntil >= 0) {
            quietUntil = System.nanoTime() + QUIET;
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
