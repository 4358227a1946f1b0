package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/**
 * How a Pulsar begins after an earlier owner.
 *
 * @param unsettled the last allowance that was stored
 * @param lastWrite when it was
 * @param regatherUntil until when those who were waiting, or asked meanwhile, are expected to turn up
 */
record Takeover(Allowance unsettled, long lastWrite, long regatherUntil) {
    static final Takeover NONE = new Takeover(Allowance.NONE, Moment.LONG_AGO, Moment.LONG_AGO);

    private static final long REGATHER = Duration.ofSeconds(1).toNanos();

    /** A Performer may hear of the new owner late. Without a bound, one whose clock is behind would gain. */
    private static final long STRAGGLING = Duration.ofSeconds(30).toNanos();

    private static final long SQUEEZED_INTO = Duration.ofMillis(10).toNanos();
    private static final int SQUEEZED_BY = 1000;

    /** {@code interrupted} is false for a Pulsar that was only passivated, which nobody can have missed. */
    static Takeover after(Checkpoint last, boolean interrupted, Moment now) {
        long until = interrupted ? Math.max(now.nanos(), last.allowance().until()) + REGATHER : Moment.LONG_AGO;
        return new Takeover(last.allowance(), last.mark().at().nanos(), until);
    }

    /**
     * A new request's rank, which is when it arrived. Those that were made while there was no owner arrive in any
     * order, so for them the callers' own clocks decide.
     */
    long ticketFor(IncomingRequest incoming, Moment now) {
        if (now.nanos() >= regatherUntil + STRAGGLING || incoming.since().isEmpty()) {
            return now.nanos();
        }
        Duration age = Duration.between(incoming.since().get(), now.wall());
        long made = now.nanos() - age.toNanos();
        return age.isNegative() || made >= regatherUntil ? now.nanos() : behindTheStoredLine(made);
    }

    /**
     * A request may have been made before the last write and still be missing from it. Ten seconds of those are
     * squeezed into the 10 ms after it, so that they keep their order among themselves.
     */
    private long behindTheStoredLine(long made) {
        long end = lastWrite + SQUEEZED_INTO;
        return made >= end ? made : Math.max(lastWrite + 1, end - (end - made) / SQUEEZED_BY);
    }
}
