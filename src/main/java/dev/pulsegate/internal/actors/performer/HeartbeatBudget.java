package dev.pulsegate.internal.actors.performer;

import java.time.Duration;

/**
 * Limits the heartbeats that a Performer sends at each tick. With one for each of thousands of Pulsars, they would
 * crowd out the permits, and would go on piling up at a node that had fallen behind.
 *
 * <p>Requests are lost when a node fails, and so at many Pulsars at once. Their new owners hold the places in line for
 * only a second. The first loss that is found therefore lifts the limit for one tick.
 */
final class HeartbeatBudget {
    static final int PER_TICK = 500;

    /** The losses that one unlimited round uncovers must not cause the next. */
    private static final long MIN_TIME_BETWEEN_ROUNDS = Duration.ofSeconds(5).toNanos();

    private long nextRoundAllowedAt;
    private boolean roundDue;

    HeartbeatBudget(long now) {
        this.nextRoundAllowedAt = now;
    }

    void onLoss(long now) {
        if (now - nextRoundAllowedAt >= 0) {
            nextRoundAllowedAt = now + MIN_TIME_BETWEEN_ROUNDS;
            roundDue = true;
        }
    }

    /** Returns how many heartbeats this tick may send. */
    int takeForTick() {
        int count = roundDue ? Integer.MAX_VALUE : PER_TICK;
        roundDue = false;
        return count;
    }
}
