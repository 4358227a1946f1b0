package dev.pulsegate.internal.core.adapt;

import java.util.ArrayDeque;
import java.util.Deque;

/** An API's own limiter, in virtual time. Times are in seconds. */
final class SimulatedUpstream {
    enum Counting {
        SLIDING,
        FIXED,
        /** Holds a fifth of a window's worth. */
        BUCKET,
        /** Holds a whole window's worth. */
        DEEP_BUCKET,
        /** Holds three calls, as nginx does with {@code burst=2}. */
        TIGHT_BUCKET
    }

    /**
     * The limiter just after a call.
     *
     * @param untilRoom until the call would have fitted
     * @param untilFull until all of the limit is back
     */
    record LimiterResult(boolean admitted, long limit, long left, double untilRoom, double untilFull) {}

    private record Spend(double at, long amount) {}

    private final Counting counting;
    private final double window;
    private final double phase;
    private final Deque<Spend> spends = new ArrayDeque<>();

    private long windowNumber = -1;
    private double used;
    private double lastCall;

    SimulatedUpstream(Counting counting, double window, double phase) {
        this.counting = counting;
        this.window = window;
        this.phase = phase;
    }

    LimiterResult admit(long amount, double now, double perSecond) {
        long limit = Math.round(perSecond * window);
        double size = sizeOf(limit);
        forget(now, perSecond);
        boolean fits = used + amount <= size;
        if (fits) {
            used += amount;
            spends.add(new Spend(now, amount));
        }
        double untilRoom = fits ? 0 : untilGone(used + amount - size, now, perSecond);
        double untilFull = counting == Counting.SLIDING && !spends.isEmpty()
                ? spends.getLast().at() + window - now
                : untilGone(used, now, perSecond);
        return new LimiterResult(fits, limit, (long) Math.max(0, size - used), untilRoom, untilFull);
    }

    private double sizeOf(long limit) {
        return switch (counting) {
            case BUCKET -> limit == 0 ? 0 : Math.max(2, limit / 5.0);
            case TIGHT_BUCKET -> limit == 0 ? 0 : 3;
            default -> limit;
        };
    }

    private void forget(double now, double perSecond) {
        while (!spends.isEmpty() && spends.peek().at() <= now - window) {
            long gone = spends.poll().amount();
            used -= counting == Counting.SLIDING ? gone : 0;
        }
        if (counting == Counting.FIXED) {
            long number = (long) (now / window + phase);
            used = number == windowNumber ? used : 0;
            windowNumber = number;
        } else if (counting != Counting.SLIDING) {
            used = Math.max(0, used - (now - lastCall) * perSecond);
        }
        lastCall = now;
    }

    private double untilGone(double amount, double now, double perSecond) {
        if (counting == Counting.FIXED) {
            return (windowNumber + 1 - phase) * window - now;
        }
        if (counting != Counting.SLIDING) {
            return Math.min(window, amount / Math.max(perSecond, 1e-9));
        }
        double gone = 0;
        for (Spend spend : spends) {
            gone += spend.amount();
            if (gone >= amount) {
                return spend.at() + window - now;
            }
        }
        return window;
    }
}
