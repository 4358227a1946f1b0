package dev.pulsegate.testing;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;

/** Statistics over the times at which permits were granted, which are given in nanoseconds and in order. */
public final class GrantTimes {
    private GrantTimes() {}

    public static int mostInAny(Duration span, List<Long> times) {
        int most = 0;
        int first = 0;
        for (int last = 0; last < times.size(); last++) {
            while (times.get(last) - times.get(first) >= span.toNanos()) {
                first++;
            }
            most = Math.max(most, last - first + 1);
        }
        return most;
    }

    public static long between(Duration from, Duration to, List<Long> times) {
        return times.stream()
                .filter(time -> time >= from.toNanos() && time < to.toNanos())
                .count();
    }

    public static Duration longestGap(List<Long> times) {
        return Duration.ofNanos(IntStream.range(1, times.size())
                .mapToLong(i -> times.get(i) - times.get(i - 1))
                .max()
                .orElse(0));
    }
}
