package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Spreads one limit's permits over time. The counter alone enforces the limit; this only ever holds a permit back.
 *
 * <p>{@code cap} is the most per second that the upstream is thought to take, or {@link #UNCAPPED}. A cap paces even a
 * limit that is eager.
 */
final class Pacer {
    static final double UNCAPPED = Double.POSITIVE_INFINITY;

    /** Even pacing makes up for a pulse that is this late. After a longer stall it starts afresh, with no burst. */
    private static final long MAX_CATCH_UP = Duration.ofMillis(40).toNanos();

    private final Limit.Pace pace;
    private final long count;
    private final long span;
    private final long gather;
    /** The idle periods in which the line did not keep the pacer busy, as the amounts that they had room for. */
    private final DebtMinima gaps = new DebtMinima(Moment.LONG_AGO);

    /** When the last permit was due, or the last tick was. */
    private long last;
    /** What was granted then. */
    private long taken;

    private long lastGrant = Moment.LONG_AGO;
    /** How far refunds have put the pacing behind the clock, which a waiting line may catch up on. */
    private long credit;

    Pacer(Limit limit, Limit.Pace pace, long last, long taken) {
        this.pace = pace;
        this.count = limit.rate().count();
        this.span = limit.rate().period().plus(limit.margin()).toNanos();
        this.gather = limit.gather().orElse(Duration.ZERO).toNanos();
        this.last = last;
        this.taken = taken;
    }

    /** A copy on which grants can be simulated. It cannot be amended. */
    Pacer(Pacer original) {
        this.pace = original.pace;
        this.count = original.count;
        this.span = original.span;
        this.gather = original.gather;
        this.last = original.last;
        this.taken = original.taken;
        this.lastGrant = original.lastGrant;
        this.credit = original.credit;
    }

    /** For a unit that no limit counts, so that only a cap holds anything back. */
    static Pacer unlimited() {
        return new Pacer(Limit.sliding("1/min"), Limit.Pace.EAGER, Moment.LONG_AGO, 0);
    }

    Limit.Pace pace() {
        return pace;
    }

    double ratePerSecond() {
        return count * 1e9 / span;
    }

    /** Whether the cap, and not the limit, sets the pace. */
    boolean isHeldBy(double cap) {
        return cap < (pace == Limit.Pace.EAGER ? UNCAPPED : ratePerSecond());
    }

    long dueAt(LineDemand demand, String unit, double cap, long now) {
        if (pace != Limit.Pace.PULSE) {
            return earliest(cap);
        }
        long size = tickSize(cap);
        if (last == now && taken > 0 && taken + demand.next().in(unit) <= size) {
            return now;
        }
        long next = earliest(cap);
        if (gather > 0) {
            return demand.total().in(unit) >= size ? next : Math.max(next, demand.since()) + gather;
        }
        // Ticks keep their schedule while nobody waits, so that requests which arrive together are granted together.
        return demand.since() <= next ? next : demand.since() + Math.floorMod(next - demand.since(), next - last);
    }

    /** No permit is due before this, whoever waits. */
    long earliest(double cap) {
        if (pace == Limit.Pace.PULSE) {
            return last + spanOf(isHeldBy(cap) ? Math.max(taken, tickSize(cap)) : count, cap);
        }
        return isEven(cap) ? last + spanOf(taken, cap) : Moment.LONG_AGO;
    }

    /** How long an amount holds back the permit after it. This is zero unless the pace is even. */
    long intervalAfter(long amount, double cap) {
        return isEven(cap) ? spanOf(amount, cap) : 0;
    }

    /** Takes the slot of a request that arrived at {@code since}. */
    void take(long amount, long since, double cap, long now) {
        if (pace == Limit.Pace.PULSE) {
            taken = (last == now ? taken : 0) + Math.max(1, amount);
            last = now;
            return;
        }
        long due = earliest(cap);
        // A caller that asks again as soon as it is served keeps the line busy, though it never stands in it for long.
        long wanted = since <= lastGrant + MAX_CATCH_UP ? since - spanOf(amount, cap) : since;
        long start = Math.max(due, wanted);
        if (due <= now && now - due <= MAX_CATCH_UP) {
            start = due;
        } else if (due > now || now - start > credit + MAX_CATCH_UP) {
            start = now;
        }
        if (start > due && isEven(cap)) {
            gaps.add(now, (due - start) * rateUnder(cap) / 1e9);
        }
        credit = Math.min(credit, now - start);
        last = start;
        taken = amount;
        lastGrant = now;
    }

    /** Adjusts the pacing as if a permit had been larger or smaller by the change. A past tick is not changed. */
    void amend(long change, long grantedAt, double cap, long now) {
        if (!isEven(cap) || (change < 0 && grantedAt < gaps.completeFrom())) {
            return;
        }
        long dueBefore = earliest(cap);
        taken += Math.round(gaps.propagate((double) change, grantedAt));
        // No request could have asked for more than a period's worth, so no report holds the line for longer.
        long latest = Math.max(dueBefore, now + span);
        if (earliest(cap) > latest) {
            taken = (long) ((latest - last) * rateUnder(cap) / 1e9);
        }
        if (taken < 0) {
            last -= spanOf(-taken, cap);
            taken = 0;
        }
        long due = earliest(cap);
        boolean wasHolding = now - dueBefore <= credit + MAX_CATCH_UP;
        credit = wasHolding ? Math.max(0, Math.min(span, Math.min(now - due, credit + dueBefore - due))) : 0;
    }

    void keepAmendableFrom(LongSupplier oldest) {
        gaps.trim(oldest);
    }

    /** Frees the slot of the latest permit. A past tick is not changed. */
    void giveBack(long amount) {
        if (pace != Limit.Pace.PULSE) {
            taken = Math.max(0, taken - amount);
        }
    }

    /** Continues as if the last permit had been granted no earlier than this time. */
    void postponeTo(long time) {
        last = Math.max(last, time - credit);
        taken = Math.max(1, taken);
        lastGrant = time;
    }

    long[] image() {
        return new long[] {last, taken};
    }

    private boolean isEven(double cap) {
        return pace == Limit.Pace.EVEN || (pace == Limit.Pace.EAGER && cap < UNCAPPED);
    }

    private double rateUnder(double cap) {
        return isHeldBy(cap) ? cap : ratePerSecond();
    }

    private long tickSize(double cap) {
        return isHeldBy(cap) ? Math.max(1, (long) (count * (cap / ratePerSecond()))) : count;
    }

    private long spanOf(long amount, double cap) {
        long nanos = isHeldBy(cap) ? (long) Math.ceil(amount * 1e9 / cap) : ExactMath.ceil(amount, span, 0, count);
        return Math.min(Moment.NEVER / 2, nanos);
    }
}
