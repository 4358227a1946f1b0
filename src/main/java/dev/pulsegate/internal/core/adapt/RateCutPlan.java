package dev.pulsegate.internal.core.adapt;

import java.util.Optional;

/** A cut in the making: what it answers, and what has been decided so far. */
final class RateCutPlan {
    final Rejection rejection;
    /** The cut that the refused call was made under. */
    final Optional<RateCut> last;

    final RateBounds bounds;
    final long now;

    long window;
    double rate;
    /** How long nothing is granted. */
    long pause;
    /** How long a single permit is then given to be refused in. */
    long trial;
    /** Whether the rate is known to be near the capacity, and so worth staying at. */
    boolean sure = true;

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
