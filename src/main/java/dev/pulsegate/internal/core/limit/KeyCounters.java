package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/**
 * The counters of one throttle key, seen under one list of limits. Those limits have no margin.
 *
 * <p>The list changes with the key's tier, the shift and the policy. The counter of a limit that no longer applies lies
 * dormant until it is empty, and no other limit can refill it. When a limit applies again, or for the first time, its
 * counter catches up with the spends that it missed, as far as the key's other counters still hold them.
 */
public final class KeyCounters {
    /** Stands for a last spend that is not known. It is then taken to be now, which errs on the safe side. */
    public static final long UNKNOWN_TIME = Moment.NEVER;

    /** Charges beyond this are dropped, so that no sum of them overflows. */
    private static final long MAX_HELD = Long.MAX_VALUE / 8;

    /**
     * The state of the limit that constrains a cost most.
     *
     * @param roomAt when every limit has room for the cost; not after now if it fits
     */
    public record LimitReading(Limit limit, long remaining, Instant resetsAt, long roomAt) {}

    private final List<Limit> limits;
    private final Counter[] counters;
    private List<CounterImage> dormant;
    private long lastSpendAt;
    private boolean estimated;

    /** Counters as they were stored, under no limits yet. */
    public KeyCounters(List<CounterImage> images, long lastSpendAt) {
        this(List.of(), images, lastSpendAt);
    }

    private KeyCounters(List<Limit> limits, List<CounterImage> dormant, long lastSpendAt) {
        this.limits = limits;
        this.counters = new Counter[limits.size()];
        this.dormant = dormant;
        this.lastSpendAt = lastSpendAt;
    }

    public static KeyCounters empty() {
        return new KeyCounters(List.of(), UNKNOWN_TIME);
    }

    /** In nanoseconds, how long a new key waits until the whole limit is available. */
    public static long firstFill(Limit limit) {
        return ExactMath.ceil(
                limit.burst() - limit.initial(),
                limit.rate().period().toNanos(),
                0,
                limit.rate().count());
    }

    /** Whether the key has no counter at all. */
    public boolean isEmpty() {
        return counters.length == 0 && dormant.isEmpty();
    }

    /** Whether they are seen under this very list. */
    @SuppressWarnings("ReferenceEquality") // An equal list only costs a copy.
    public boolean isUnder(List<Limit> others) {
        return others == limits;
    }

    /**
     * A copy that is seen under these limits.
     *
     * @param firstSeenAt when the key's buckets held their initial tokens
     */
    public KeyCounters copyUnder(List<Limit> others, long firstSeenAt, Moment now) {
        List<CounterImage> known = images(now);
        KeyCounters copy = new KeyCounters(others, new ArrayList<>(known), lastSpendAt);
        Arrays.setAll(copy.counters, i -> copy.activate(i, known, firstSeenAt, now));
        return copy;
    }

    private Counter activate(int index, List<CounterImage> known, long firstSeenAt, Moment now) {
        Limit limit = limits.get(index);
        int rank = rankOf(index);
        for (CounterImage own : known) {
            if (own.isOf(limit, rank)) {
                dormant.removeIf(image -> image.isOf(limit, rank));
                estimated |= own.missed() > 0 || own.variant().equals(CounterImage.Variant.UNKNOWN);
                return caughtUp(() -> restore(limit, own, now), own.missed(), known, now);
            }
        }
        estimated = true;
        List<CounterImage> sources =
                known.stream().filter(other -> other.carriesOverTo(limit)).toList();
        return caughtUp(() -> Counter.fresh(limit, now.at(firstSeenAt)), Long.MAX_VALUE, sources, now);
    }

    private static Counter restore(Limit limit, CounterImage image, Moment now) {
        Counter counter = Counter.restore(limit, image.numbers());
        if (image.variant().equals(CounterImage.Variant.UNKNOWN)) {
            counter.replay(new SpendLog(), now); // It may have been a larger bucket, which leaves no debt.
        }
        return counter;
    }

    /** Each other counter may hold some of the missed spends. The one that leaves the least is believed. */
    private Counter caughtUp(Supplier<Counter> start, long missed, List<CounterImage> known, Moment now) {
        Counter strictest = start.get();
        for (CounterImage other : known) {
            if (other.missed() < missed) {
                SpendLog spends = other.spends(Math.min(lastSpendAt, now.nanos()), now);
                spends.keepNewest(missed - other.missed());
                Counter candidate = start.get();
                candidate.catchUp(spends, now);
                strictest = isTighter(candidate, strictest, now) ? candidate : strictest;
            }
        }
        return strictest;
    }

    private int rankOf(int index) {
        int rank = 0;
        for (Limit earlier : limits.subList(0, index)) {
            boolean alike = earlier.window() == limits.get(index).window()
                    && earlier.rate().period().equals(limits.get(index).rate().period());
            rank += alike ? 1 : 0;
        }
        return rank;
    }

    /**
     * Whether a counter was worked out from those of other limits. Unless it is {@linkplain #confirm confirmed}, a
     * later copy may then come out differently.
     */
    public boolean isEstimated() {
        return estimated;
    }

    /** Makes these the key's counters from now on. */
    public KeyCounters confirm() {
        estimated = false;
        return this;
    }

    /** Reads the limits without spending. The cost must be at most each limit's burst. */
    public LimitReading peek(long cost, Moment now) {
        int latest = -1;
        long roomAt = now.nanos();
        for (int i = 0; i < counters.length; i++) {
            long at = counters[i].roomAt(cost, now);
            if (at > roomAt) {
                roomAt = at;
                latest = i;
            }
        }
        int shown = latest < 0 ? tightest(now) : latest;
        return new LimitReading(
                limits.get(shown), counters[shown].remaining(now), counters[shown].resetsAt(now), roomAt);
    }

    private int tightest(Moment now) {
        int tightest = 0;
        for (int i = 1; i < counters.length; i++) {
            tightest = isTighter(counters[i], counters[tightest], now) ? i : tightest;
        }
        return tightest;
    }

    private static boolean isTighter(Counter counter, Counter other, Moment now) {
        long less = other.remaining(now) - counter.remaining(now);
        return less > 0 || (less == 0 && counter.resetsAt(now).isAfter(other.resetsAt(now)));
    }

    public boolean fits(long cost, Moment now) {
        for (Counter counter : counters) {
            if (counter.remaining(now) < cost) {
                return false;
            }
        }
        return true;
    }

    /** Charges every limit, even one that has no room. */
    public void spend(long cost, Moment now) {
        for (int i = 0; i < counters.length; i++) {
            Counter counter = counters[i];
            boolean fits = counter.remaining(now) >= cost;
            if (fits || Counter.spentIn(limits.get(i).window(), counter.image()) < MAX_HELD) {
                counter.spend(cost, now);
            }
        }
        recordChange(cost, now);
    }

    /** Gives back to every limit, up to what it holds. */
    public void refund(long amount, Moment now) {
        for (Counter counter : counters) {
            counter.refund(amount, now);
        }
        recordChange(-amount, now);
    }

    private void recordChange(long amount, Moment now) {
        lastSpendAt = now.nanos();
        if (!dormant.isEmpty()) {
            dormant = dormant.stream()
                    .filter(image -> image.emptyAt() > now.nanos())
                    .map(image -> image.with(image.variant(), Math.max(0, Math.min(MAX_HELD, image.missed() + amount))))
                    .toList();
        }
    }

    public long lastSpendAt() {
        return lastSpendAt;
    }

    /** The counters in use, and then the dormant ones. */
    public List<CounterImage> images(Moment now) {
        if (counters.length == 0) {
            return dormant;
        }
        List<CounterImage> images = new ArrayList<>(counters.length + dormant.size());
        for (int i = 0; i < counters.length; i++) {
            images.add(CounterImage.of(limits.get(i), rankOf(i), counters[i], now));
        }
        images.addAll(dormant);
        return images;
    }
}
