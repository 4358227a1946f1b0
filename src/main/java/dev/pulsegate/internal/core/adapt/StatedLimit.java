package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.Rate;

/** One limit that the upstream states in its responses. {@code own} is our traffic in the unit that it counts. */
sealed interface StatedLimit permits StatedWindow, StatedBucket {
    double UNPACED = Double.POSITIVE_INFINITY;

    /** Applies a statement, which may be older than the latest one. */
    void update(DatedStatement next, TrafficHistory own);

    DatedStatement latest();

    /** The limit as stated, or as far as the statements imply it. */
    Rate limit();

    /** The most per second that a line can sustain if nobody else spends. Infinite for a long quota. */
    double ceiling();

    /**
     * The most per second that may be granted now.
     *
     * @param policyRate the policy's own speed in this unit. If that is within the limit, the policy's pacing is left
     *     alone until somebody else is seen to spend.
     */
    double rate(TrafficHistory own, double policyRate, long now);

    /** When the amount will fit in what is left. Now or earlier if it fits already. */
    long roomAt(long amount, TrafficHistory own, long now);

    /** Whether the limit refills gradually, so that calls can go on long before the stated reset. */
    boolean refillsGradually();
}
