package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/** Counts consecutive weak errors, and decides whether they were an outage. */
final class ErrorStreak {
    /** A full one-second window rejects calls for less time than this. */
    private static final long MIN_OUTAGE = Duration.ofMillis(2500).toNanos();
    /** An upstream that is down is tried this often, or after its downtime divided by {@link #PAUSE_DIVISOR}. */
    private static final long MAX_PAUSE = Duration.ofSeconds(10).toNanos();

    private static final int PAUSE_DIVISOR = 8;

    private final CallLog log;

    private long length;
    private long from;
    private long lastError = Moment.LONG_AGO;
    private long lastOutage = Moment.LONG_AGO;

    ErrorStreak(CallLog log) {
        this.log = log;
    }

    long length() {
        return length;
    }

    /** The permit time of the latest call that failed. */
    long lastError() {
        return lastError;
    }

    /** Successes may be slow or go unreported, so any permit between two errors that has not failed ends a streak. */
    void onError(UpstreamCall call) {
        if (log.calls().accepted(lastError, call.at()) > 0) {
            length = 0;
        }
        lastError = Math.max(lastError, call.at());
        if (length++ == 0) {
            from = call.at();
        }
    }

    /** Returns whether the success ends an outage that began before a cut, and that had no other shortly before it. */
    boolean onSuccess(UpstreamCall call, long cutAt) {
        boolean outage = length > 0 && from <= cutAt && call.at() - from >= MIN_OUTAGE;
        boolean isolated = hasNoRecentOutage();
        length = 0;
        lastOutage = outage ? from : lastOutage;
        return outage && isolated;
    }

    /** Keeps the pauses short, unless the outages recur as those of a full window do. */
    RateBounds limitPauses(RateBounds bounds, long now) {
        return hasNoRecentOutage() ? bounds.pausingAtMost(Math.max(MAX_PAUSE, (now - from) / PAUSE_DIVISOR)) : bounds;
    }

    private boolean hasNoRecentOutage() {
        return from - lastOutage > CapacitySearch.MAX_CYCLE;
    }
}
