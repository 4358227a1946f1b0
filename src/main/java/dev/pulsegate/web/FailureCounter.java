package dev.pulsegate.web;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts a guard's failures of one kind, and logs at most one every 10 s. */
final class FailureCounter {
    private static final Logger LOG = LoggerFactory.getLogger(Guard.class);
    private static final long LOG_INTERVAL_NANOS = Duration.ofSeconds(10).toNanos();
    private static final int MAX_CAUSE_LENGTH = 600;

    private final String throttle;
    private long count;
    private long nextLogAt = System.nanoTime();

    FailureCounter(String throttle) {
        this.throttle = throttle;
    }

    synchronized void record(String consequence, Throwable failure) {
        count++;
        if (System.nanoTime() - nextLogAt >= 0) {
            nextLogAt = System.nanoTime() + LOG_INTERVAL_NANOS;
            // An application's exception may quote the request, so it is kept to one line.
            String cause = Preconditions.oneLine(Preconditions.shorten(describe(unwrap(failure)), MAX_CAUSE_LENGTH));
            LOG.warn("{}: {} ({} so far): {}", throttle, consequence, count, cause);
        }
    }

    synchronized long count() {
        return count;
    }

    static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    private static String describe(Throwable cause) {
        if (cause instanceof TimeoutException) {
            return "no verdict came within the deadline";
        }
        return cause instanceof RefusedException || cause instanceof GuardFunctionException
                ? String.valueOf(cause.getMessage())
                : cause.toString();
    }
}
