package dev.pulsegate.internal.common.value;

import dev.pulsegate.ThrottleState;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** What one partition of a throttle, or all of them together, has to show. */
public record ThrottleSummary(long keys, Counts totals, List<Refused> mostRefused, List<Banned> bans) {
    /** How many keys each list holds. */
    public static final int SHOWN = 20;

    public record Counts(long allowed, long refused, long bans) implements ThrottleState.Totals {
        public static final Counts ZERO = new Counts(0, 0, 0);

        public Counts plus(Counts other) {
            return new Counts(allowed + other.allowed, refused + other.refused, bans + other.bans);
        }
    }

    public record Refused(String key, long refusals) implements ThrottleState.RefusedKey {}

    public record Banned(String key, Instant until) implements ThrottleState.BannedKey {}

    /** Puts the lists in order, and keeps the start of each. */
    public ThrottleSummary {
        mostRefused = first(mostRefused, Comparator.comparingLong(Refused::refusals));
        bans = first(bans, Comparator.comparing(Banned::until));
    }

    private static <T> List<T> first(List<T> all, Comparator<T> rank) {
        return all.stream().sorted(rank.reversed()).limit(SHOWN).toList();
    }

    public ThrottleSummary plus(ThrottleSummary other) {
        return new ThrottleSummary(
                keys + other.keys,
                totals.plus(other.totals),
                Stream.concat(mostRefused.stream(), other.mostRefused.stream()).toList(),
                Stream.concat(bans.stream(), other.bans.stream()).toList());
    }
}
