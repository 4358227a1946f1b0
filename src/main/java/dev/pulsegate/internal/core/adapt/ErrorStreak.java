package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/** The weak errors that have come in a row, and whether they were an outage. */
final class ErrorStreak {
    /** A window of a second is shut for less than this. */
    private static final long SHORTEST_OUTAGE = Duration.ofMillis(2500).toNanos();
    /** An upstream that is down is tried this often, or after this part of the time that it has been down. */
    private static final long LONGEST_PAUSE = Duration.ofSeconds(10).toNanos();

    private static final int PAUSE_PARTS = 8;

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

    /** The permit of the latest call that failed. */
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
        boolean outage = length > 0 && from <= cutAt && call.at() - from >= SHORTEST_OUTAGE;
        boolean alone = isAlone();
        length = 0;
        lastOutage = outage ? from : lastOutage;
        return outage && alone;
    }

    /** Keeps the pauses short, unless the upstream shuts again and again as a full window does. */
    RateBounds narrow(RateBounds bounds, long now) {
        return isAlone() ? bounds.pausingAtMost(Math.max(LONGEST_PAUSE, (now - from) / PAUSE_PARTS)) : bounds;
    }

    private boolean isAlone() {
        return from - lastOutage > CapacitySearch.LONGEST_CYCLE;
    }
}
