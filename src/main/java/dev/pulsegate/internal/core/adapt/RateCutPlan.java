package dev.pulsegate.internal.core.adapt;

import java.util.Optional;

/** A cut that is being worked out: the rejection that causes it, and what has been decided so far. */
final class RateCutPlan {
    final Rejection rejection;
    /** The cut that the rejected call was made under. */
    final Optional<RateCut> last;

    final RateBounds bounds;
    final long now;

    long window;
    double rate;
    /** How long nothing is granted. */
    long pause;
    /** After the pause, how long to wait for the rejection of a single trial call. */
    long trial;
    /** Whether the rate is known to be near the capacity, and so worth staying at. */
    boolean nearCapacity = true;

    RateCutPlan(Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now) {
        this.rejection = rejection;
        this.last = last;
        this.bounds = bounds;
        this.now = now;
        this.window = last.map(RateCut::window).orElseGet(bounds::window);
        this.rate = Math.min(
                bounds.ceiling(),
                last.map(cut -> cut.curveAt(rejection.calledAt())).orElse(bounds.ceiling()));
    }
}
