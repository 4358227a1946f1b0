package dev.pulsegate.internal.core.adapt;

/**
 * A cut of one unit's rate, and its recovery as a function of time alone.
 *
 * <pre>
 * at ... resumeAt ... trialUntil ... growFrom ... plateauUntil ...
 *   nothing    one permit     rate       creeps up    climbs ever faster
 * </pre>
 *
 * @param at when the cut was made; rejections of permits granted before then belong to the same congestion
 * @param rate per second, a little under the capacity that was found
 * @param stride the time in which a rate that is too high would show
 * @param window the span that the upstream is thought to count over
 * @param confirmations how many cuts in a row have found about the same capacity
 */
public record RateCut(
        long at,
        long resumeAt,
        long trialUntil,
        long growFrom,
        long plateauUntil,
        double rate,
        long stride,
        long window,
        int confirmations) {
    /** The share of the capacity that a cut leaves. The plateau climbs back to all of it. */
    static final double CAPACITY_SHARE = 0.96;
    /** Past the plateau: 7% more after half a stride, twice as much after 1.6, and ten times after 3. */
    private static final double CLIMB_FACTOR = 0.27;
    /** Where no ceiling ends the climb, a cut that has grown this many times without a rejection no longer applies. */
    private static final int MAX_GROWTH_FACTOR = 8;

    /** The rate per second. During a trial it is one permit of {@code perCall} per pause. */
    double rateAt(long now, double perCall) {
        boolean onTrial = now < trialUntil && resumeAt < trialUntil;
        return onTrial ? Math.min(rate, perCall * 1e9 / (resumeAt - at)) : curveAt(now);
    }

    double curveAt(long now) {
        double crept = Math.min(1, Math.max(0, now - growFrom) / (plateauUntil - growFrom + 1.0));
        double strides = Math.max(0, now - plateauUntil) / (double) stride;
        return rate * Math.pow(CAPACITY_SHARE, -crept) * Math.exp(CLIMB_FACTOR * strides * strides);
    }

    /** The rate at the end of the plateau. */
    double capacity() {
        return rate / CAPACITY_SHARE;
    }

    /** The same cut with no rate below this one and no pause longer than a permit of this amount takes at it. */
    RateCut atLeast(double floor, double perCall) {
        long early = Math.max(0, resumeAt - at - (long) (perCall * 1e9 / floor));
        return new RateCut(
                at,
                resumeAt - early,
                trialUntil - early,
                growFrom - early,
                plateauUntil - early,
                Math.max(rate, floor),
                stride,
                window,
                confirmations);
    }

    boolean hasRecoveredTo(double ceiling, long now) {
        return now > growFrom && curveAt(now) >= (Double.isInfinite(ceiling) ? MAX_GROWTH_FACTOR * rate : ceiling);
    }

    /** The same cut after a sleep or an outage of the owner, which prove nothing and so do not count as recovery. */
    public RateCut pausedBetween(long from, long to) {
        long pause = Math.max(0, to - Math.max(from, growFrom));
        return new RateCut(
                at, resumeAt, trialUntil, growFrom + pause, plateauUntil + pause, rate, stride, window, confirmations);
    }
}
