package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/**
 * What a Pulsar must allow for when it takes over from an earlier owner.
 *
 * @param unsettled the last allowance that was stored
 * @param lastWrite when that allowance was stored
 * @param reconnectUntil the time by which callers that were waiting, or asked meanwhile, are expected to reconnect
 */
record Takeover(Allowance unsettled, long lastWrite, long reconnectUntil) {
    static final Takeover NONE = new Takeover(Allowance.NONE, Moment.LONG_AGO, Moment.LONG_AGO);

    private static final long RECONNECT_WINDOW = Duration.ofSeconds(1).toNanos();

    /**
     * A Performer may learn of the new owner this late. Without a bound, one whose clock is behind would jump the line.
     */
    private static final long LATE_RECONNECT_WINDOW = Duration.ofSeconds(30).toNanos();

    private static final long COMPRESSED_SPAN = Duration.ofMillis(10).toNanos();
    private static final int COMPRESSION_FACTOR = 1000;

    /** {@code interrupted} is false for a Pulsar that was only passivated, which nobody can have missed. */
    static Takeover after(Checkpoint last, boolean interrupted, Moment now) {
        long until = interrupted ? Math.max(now.nanos(), last.allowance().until()) + RECONNECT_WINDOW : Moment.LONG_AGO;
        return new Takeover(last.allowance(), last.mark().at().nanos(), until);
    }

    /**
     * A new request's rank, which is when it arrived. Those that were made while there was no owner arrive in any
     * order, so for them the callers' own clocks decide.
     */
    long ticketFor(IncomingRequest incoming, Moment now) {
        if (now.nanos() >= reconnectUntil + LATE_RECONNECT_WINDOW
                || incoming.since().isEmpty()) {
            return now.nanos();
        }
        Duration age = Duration.between(incoming.since().get(), now.wall());
        long made = now.nanos() - age.toNanos();
        return age.isNegative() || made >= reconnectUntil ? now.nanos() : behindTheStoredLine(made);
    }

    /**
     * A request may have been made before the last write and still be missing from it. Ten seconds of such requests are
     * compressed into the 10 ms after it, so that they keep their order among themselves.
     */
    private long behindTheStoredLine(long made) {
        long end = lastWrite + COMPRESSED_SPAN;
        return made >= end ? made : Math.max(lastWrite + 1, end - (end - made) / COMPRESSION_FACTOR);
    }
}
