package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The counters of one throttle key. Limits with the same window and period share one, so a key keeps what it has spent
 * when its tier, its shift or the policy changes. The limits that it is given have no margin.
 */
public final class KeyCounters {
    /**
     * A counter in the form that is stored.
     *
     * @param rank tells apart those of one list of limits that have the same window and period
     */
    @SuppressWarnings("ArrayRecordComponent") // The array is never changed, and no two images are compared by it.
    public record Image(Limit.Window window, long period, int rank, long emptyAt, long[] numbers) {}

    /**
     * The state of the limit that constrains a cost most.
     *
     * @param roomAt when every limit has room for the cost; not after now if it fits
     */
    public record LimitReading(Limit limit, long remaining, Instant resetsAt, long roomAt) {}

    private List<Image> inactive;
    private List<Limit> limits = List.of();
    private Counter[] counters = {};

    public KeyCounters(List<Image> images) {
        this.inactive = images;
    }

    /** Counts by these limits from now on. Cheap when it is the same list as before. */
    public KeyCounters useLimits(List<Limit> others, Moment now) {
        @SuppressWarnings("ReferenceEquality") // Equal lists only take the slow way.
        boolean same = others == limits;
        if (!same) {
            List<Image> known = images(now);
            inactive = new ArrayList<>(known);
            limits = others;
            counters = new Counter[others.size()];
            Arrays.setAll(counters, i -> counterFor(i, known, now));
        }
        return this;
    }

    private Counter counterFor(int index, List<Image> known, Moment now) {
        Limit limit = limits.get(index);
        long period = limit.rate().period().toNanos();
        for (Image image : known) {
            if (image.window() == limit.window() && image.period() == period && image.rank() == rankOf(index)) {
                inactive.remove(image);
                Counter counter = Counter.restore(limit, image.numbers());
                counter.replay(new SpendLog(), now); // A bucket that has shrunk is empty, and not in debt.
                return counter;
            }
        }
        Counter strictest = Counter.fresh(limit, now);
        for (Image image : known) {
            Counter replayed = Counter.fresh(limit, now);
            replayed.replay(spendsIn(image, period, now), now);
            strictest = replayed.remaining(now) < strictest.remaining(now) ? replayed : strictest;
        }
        return strictest;
    }

    /**
     * Only a sliding window records when it was spent. What any other counter holds is counted in limits whose period
     * is at least as long.
     */
    private static SpendLog spendsIn(Image image, long period, Moment now) {
        if (image.window() == Limit.Window.SLIDING) {
            return SpendLog.of(image.numbers());
        }
        SpendLog spends = new SpendLog();
        if (image.period() <= period && image.emptyAt() > now.nanos()) {
            spends.add(now.nanos(), Counter.spentIn(image.window(), image.numbers()), 1);
        }
        return spends;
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
        return reading(latest < 0 ? tightest(now) : latest, roomAt, now);
    }

    /** Charges all limits, or none if one has no room. */
    public LimitReading charge(long cost, Moment now) {
        for (Counter counter : counters) {
            if (counter.remaining(now) < cost) {
                return peek(cost, now);
            }
        }
        for (Counter counter : counters) {
            counter.spend(cost, now);
        }
        return reading(tightest(now), now.nanos(), now);
    }

    private int tightest(Moment now) {
        int tightest = 0;
        for (int i = 1; i < counters.length; i++) {
            long less = counters[tightest].remaining(now) - counters[i].remaining(now);
            if (less > 0 || (less == 0 && counters[i].resetsAt(now).isAfter(counters[tightest].resetsAt(now)))) {
                tightest = i;
            }
        }
        return tightest;
    }

    private LimitReading reading(int index, long roomAt, Moment now) {
        return new LimitReading(
                limits.get(index), counters[index].remaining(now), counters[index].resetsAt(now), roomAt);
    }

    /** The counters in use, and those of other limits while they hold anything. */
    public List<Image> images(Moment now) {
        if (counters.length == 0) {
            return inactive;
        }
        List<Image> images = new ArrayList<>(counters.length + inactive.size());
        for (int i = 0; i < counters.length; i++) {
            Limit limit = limits.get(i);
            long emptyAt = counters[i].roomAt(limit.burst(), now);
            images.add(new Image(
                    limit.window(), limit.rate().period().toNanos(), rankOf(i), emptyAt, counters[i].image()));
        }
        inactive.stream().filter(image -> image.emptyAt() > now.nanos()).forEach(images::add);
        return images;
    }
}
