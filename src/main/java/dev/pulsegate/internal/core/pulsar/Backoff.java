package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/**
 * The exponential backoff after a rejection that gives no retry time, such as one for billing. It records the latest
 * sleep. The first sleep lasts a minute, so that an account which is topped up at once resumes soon. Each probe that
 * fails doubles it, up to the policy's {@code probeInterval}.
 */
public record Backoff(long since, long until) {
    public static final Backoff NONE = new Backoff(Moment.LONG_AGO, Moment.LONG_AGO);

    private static final long FIRST_SLEEP = Duration.ofMinutes(1).toNanos();

    /** A call that was made before the latest sleep began is no probe, and changes nothing. */
    Backoff onStop(long calledAt, Policy policy, long now) {
        if (calledAt <= since || now < until) {
            return this;
        }
        long length = isActive(policy, now) ? 2 * (until - since) : FIRST_SLEEP;
        return new Backoff(now, now + Math.min(length, maxSleep(policy)));
    }

    Backoff onSuccess(long calledAt) {
        return calledAt >= until ? NONE : this;
    }

    /** Successes need not be reported, so a long time without another stop ends the series as well. */
    boolean isActive(Policy policy, long now) {
        return now - until <= maxSleep(policy);
    }

    private static long maxSleep(Policy policy) {
        return Math.min(policy.probeInterval().toNanos(), policy.maxSleep().toNanos());
    }
}
