package dev.pulsegate.internal.common.value;

import dev.pulsegate.ThrottleState;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The statistics of one partition of a throttle, or of all its partitions together. */
public record ThrottleSummary(
        long keys, Counts totals, List<Refused> mostRefused, List<Refused> recentlyRefused, List<Banned> bans) {
    /** The most keys that each list holds. */
    public static final int MAX_LISTED_KEYS = 20;

    public record Counts(long allowed, long refused, long bans) implements ThrottleState.Totals {
        public static final Counts ZERO = new Counts(0, 0, 0);

        public Counts plus(Counts other) {
            return new Counts(allowed + other.allowed, refused + other.refused, bans + other.bans);
        }
    }

    public record Refused(String key, long refusals) implements ThrottleState.RefusedKey {}

    public record Banned(String key, Instant until) implements ThrottleState.BannedKey {}

    /** Sorts the lists, and keeps the top entries of each. */
    public ThrottleSummary {
        mostRefused = first(mostRefused, Comparator.comparingLong(Refused::refusals));
        recentlyRefused = first(recentlyRefused, Comparator.comparingLong(Refused::refusals));
        bans = first(bans, Comparator.comparing(Banned::until));
    }

    private static <T> List<T> first(List<T> all, Comparator<T> rank) {
        return all.stream().sorted(rank.reversed()).limit(MAX_LISTED_KEYS).toList();
    }

    public ThrottleSummary plus(ThrottleSummary other) {
        return new ThrottleSummary(
                keys + other.keys,
                totals.plus(other.totals),
                Stream.concat(mostRefused.stream(), other.mostRefused.stream()).toList(),
                Stream.concat(recentlyRefused.stream(), other.recentlyRefused.stream())
                        .toList(),
                Stream.concat(bans.stream(), other.bans.stream()).toList());
    }
}
