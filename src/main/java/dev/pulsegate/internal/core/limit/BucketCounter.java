package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A token bucket. It keeps the fraction of a token that has been refilled, so asking often loses nothing. */
final class BucketCounter implements Counter {
    /** In tokens. Without it a sum of doubles could leave a whole token just short of whole. */
    private static final double ROUNDING_ERROR = 1e-7;

    private final Limit limit;
    private final long count;
    private final long period;
    private final long burst;

    private long missing;
    /** Progress towards the next token, where {@code period} is one whole token. */
    private long fraction;

    private long filledTo;
    /** Absent until it is asked for, so that the many buckets of a throttle stay small. */
    private @Nullable DebtMinima minima;

    BucketCounter(Limit limit, long missing, long fraction, long filledTo) {
        this.limit = limit;
        this.count = limit.rate().count();
        this.period = limit.rate().period().toNanos();
        this.burst = limit.burst();
        this.missing = missing;
        this.fraction = fraction;
        this.filledTo = filledTo;
    }

    @Override
    public long remaining(Moment now) {
        fill(now.nanos());
        return Math.max(0, burst - missing);
    }

    @Override
    public long roomAt(long amount, Moment now) {
        fill(now.nanos());
        long lacking = missing + amount - burst;
        return lacking <= 0
                ? now.nanos()
                : Math.min(Moment.NEVER, filledTo + ExactMath.ceil(lacking, period, -fraction, count));
    }

    @Override
    public Instant resetsAt(Moment now) {
        return now.at(roomAt(burst, now)).wall();
    }

    @Override
    public void spend(long amount, Moment at) {
        fill(at.nanos());
        if (minima != null && amount > 0) {
            recordMinimum(minima);
        }
        missing += amount;
        recordPeak();
    }

    @Override
    public void amend(long change, Moment spentAt, Moment now) {
        fill(now.nanos());
        DebtMinima log = minima();
        recordMinimum(log);
        // Before the log begins the bucket may have been full throughout, so a refund loses all the refill of that
        // time.
        double unlogged = refilledIn(Math.max(0, log.completeFrom() - spentAt.nanos()));
        double left = log.propagate(change > 0 ? change : Math.min(0, change + unlogged), spentAt.nanos());
        if (left == Math.rint(left)) {
            add((long) -left, fraction);
        } else {
            setShortfall(shortfall() + left);
        }
        recordPeak();
    }

    @Override
    public void refund(long amount, Moment now) {
        fill(now.nanos());
        add(amount, fraction);
    }

    @Override
    public void keepAmendableFrom(LongSupplier oldest) {
        minima().trim(oldest);
    }

    private DebtMinima minima() {
        if (minima == null) {
            minima = new DebtMinima(filledTo);
            recordPeak();
        }
        return minima;
    }

    private void recordPeak() {
        if (minima != null) {
            minima.peak(filledTo, shortfall());
        }
    }

    private void recordMinimum(DebtMinima log) {
        log.add(filledTo, log.peak() - refilledIn(filledTo - log.peakAt()));
    }

    private double refilledIn(long nanos) {
        return (double) nanos * count / period;
    }

    private double shortfall() {
        return missing - (double) fraction / period;
    }

    private void setShortfall(double tokens) {
        double exact = Math.max(0, Math.abs(tokens - Math.rint(tokens)) < ROUNDING_ERROR ? Math.rint(tokens) : tokens);
        missing = (long) Math.ceil(exact);
        fraction = Math.min(period - 1, (long) ((missing - exact) * period));
    }

    /** Debts are not carried into a new policy: a bucket that is made far smaller would stay empty for far too long. */
    @Override
    public void replay(SpendLog history, Moment now) {
        BucketCounter replayed = new BucketCounter(limit, 0, 0, Moment.LONG_AGO);
        for (int i = 0; i < history.size(); i++) {
            replayed.fill(history.time(i));
            replayed.missing += history.amount(i);
            replayed.forgiveDebt();
        }
        replayed.fill(now.nanos());
        fill(now.nanos());
        forgiveDebt();
        if (replayed.roomAt(burst, now) > roomAt(burst, now)) {
            missing = replayed.missing;
            fraction = replayed.fraction;
            filledTo = replayed.filledTo;
        }
    }

    /** Spends under other limits can empty the bucket, but they add nothing to its debt. */
    @Override
    public void catchUp(SpendLog missed, Moment now) {
        for (int i = 0; i < missed.size(); i++) {
            fill(missed.time(i));
            if (missing <= burst) {
                missing += missed.amount(i);
                forgiveDebt();
            }
        }
    }

    @Override
    public long[] image() {
        return new long[] {missing, fraction, filledTo};
    }

    private void forgiveDebt() {
        if (missing > burst) {
            missing = burst;
            fraction = 0;
        }
    }

    private void fill(long now) {
        if (now > filledTo) {
            long elapsed = now - filledTo;
            long tokens = ExactMath.floor(elapsed, count, fraction, period);
            // The products may wrap, but what is left of their difference is small and so comes out right.
            add(tokens, tokens >= missing ? 0 : elapsed * count + fraction - tokens * period);
            filledTo = now;
        }
    }

    private void add(long tokens, long newFraction) {
        missing = Math.max(0, missing - tokens - newFraction / period);
        fraction = missing == 0 ? 0 : newFraction % period;
    }
}
