package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;

/**
 * The latest sleep for a stop whose end the upstream did not give, such as one for billing. The first lasts a minute,
 * so that an account which is topped up at once resumes soon. Each probe that fails doubles it, up to the policy's
 * {@code probeInterval}.
 */
public record Backoff(long since, long until) {
    public static final Backoff NONE = new Backoff(Moment.LONG_AGO, Moment.LONG_AGO);

    private static final long FIRST = Duration.ofMinutes(1).toNanos();

    /** A call that was made before the latest sleep began is no probe, and changes nothing. */
    Backoff onStop(long calledAt, Policy policy, long now) {
        if (calledAt <= since || now < until) {
            return this;
        }
        long length = isActive(policy, now) ? 2 * (until - since) : FIRST;
        return new Backoff(now, now + Math.min(length, longest(policy)));
    }

    Backoff onSuccess(long calledAt) {
        return calledAt >= until ? NONE : this;
    }

    /** Successes need not be reported, so a long time without another stop ends the series as well. */
    boolean isActive(Policy policy, long now) {
        return now - until <= longest(policy);
    }

    private static long longest(Policy policy) {
        return Math.min(policy.probeInterval().toNanos(), policy.maxSleep().toNanos());
    }
}
