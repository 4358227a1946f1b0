package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * The limits that the upstream states in its responses, successes too. A stated limit holds at once, for its unit, as a
 * {@link StatedWindow} or a {@link StatedBucket}. Answers arrive out of order, so each is dated by its permit.
 *
 * <p>One resource may call routes that have different limits under the same headers. Only the limit that most of the
 * recent responses state holds the line, or a rare search would slow every other call. A new number for the same
 * period is a change of tier. It takes over at once if it is higher, and on its second response in a row if lower.
 */
final class StatedLimits {
    /** No provider is known to state half as many. */
    private static final int MOST_LIMITS = 16;
    /** After so many responses in a row, another route's limit takes over. */
    private static final int MOST_VOTES = 8;
    /** A limit that is no longer stated lapses after this many of its periods, and this long at least. */
    private static final int PERIODS_KEPT = 10;

    private static final long LEAST_KEPT = Duration.ofMinutes(10).toNanos();

    /** The limit that holds under one name. */
    static final class TrackedLimit {
        private StatedLimit limit;
        private String named;
        private String previousRoute = "";
        /** The route of the latest response, if that was another. */
        private String dissent = "";

        private int votes = 1;

        private TrackedLimit(StatedLimit limit, String named) {
            this.limit = limit;
            this.named = named;
        }

        StatedLimit limit() {
            return limit;
        }

        /** One of the names in {@link UnitNames}. */
        String named() {
            return named;
        }
    }

    private final Map<String, TrackedLimit> byName = new LinkedHashMap<>();
    private final CallLog log;
    private final UnaryOperator<String> units;

    /** {@code units} gives the unit of the log that stands for one that the upstream names. */
    StatedLimits(CallLog log, UnaryOperator<String> units) {
        this.log = log;
        this.units = units;
    }

    Collection<TrackedLimit> all() {
        return byName.values();
    }

    void hear(DatedStatement dated, long cost) {
        LimitStatement statement = dated.statement();
        TrackedLimit entry = byName.get(statement.name());
        if (!isUsable(statement) || (entry == null && byName.size() >= MOST_LIMITS)) {
            return;
        }
        String named = countsCalls(statement, cost) ? UnitNames.CALLS : statement.unit();
        if (entry == null) {
            byName.put(statement.name(), new TrackedLimit(limitOf(dated, named), named));
        } else if (routeOf(statement).equals(routeOf(entry.limit.latest().statement()))) {
            entry.votes = Math.min(MOST_VOTES, entry.votes + 1);
            entry.named = named.equals(UnitNames.CALLS) ? named : entry.named;
            entry.dissent = "";
            entry.limit.hear(dated, own(entry.named));
            if (entry.named.equals(UnitNames.COST)
                    && entry.limit instanceof StatedWindow window
                    && window.hasCountedFarLessThan(own(entry.named))) {
                entry.named = UnitNames.CALLS;
            }
        } else if (dated.calledAt() >= entry.limit.latest().calledAt()) {
            vote(entry, dated, named);
        }
    }

    private void vote(TrackedLimit entry, DatedStatement dated, String named) {
        LimitStatement holding = entry.limit.latest().statement();
        LimitStatement other = dated.statement();
        boolean higher = other.limit().orElse(0) > holding.limit().orElse(0);
        boolean newTier = other.scope().equals(holding.scope())
                && other.period().equals(holding.period())
                && !routeOf(other).equals(entry.previousRoute)
                && (higher || routeOf(other).equals(entry.dissent));
        entry.dissent = routeOf(other);
        if (newTier || --entry.votes == 0) {
            entry.previousRoute = routeOf(holding);
            entry.limit = limitOf(dated, named);
            entry.named = named;
            entry.votes = 1;
        }
    }

    /**
     * Whether a response with nothing left needs no sleep. That is so if its limit is another route's, or if that limit
     * was being paced already and has room again soon.
     */
    boolean absorbs(LimitStatement spent, long soon, long now) {
        TrackedLimit entry = byName.get(spent.name());
        if (entry == null || !isUsable(spent)) {
            return false;
        }
        return !routeOf(spent).equals(routeOf(entry.limit.latest().statement()))
                || (entry.votes > 1
                        && (entry.limit.refillsGradually() || entry.limit.roomAt(1, own(entry.named), now) <= soon));
    }

    /** No statement holds for longer than {@code longest}. */
    void expire(long longest, long now) {
        byName.values().removeIf(entry -> {
            long age = now - entry.limit.latest().heardAt();
            return age > longest
                    || (age > LEAST_KEPT
                            && age > PERIODS_KEPT * entry.limit.limit().period().toNanos());
        });
    }

    void clear() {
        byName.clear();
    }

    /** For a successor, which will not know of the calls since each statement. */
    List<DatedStatement> image() {
        return byName.values().stream()
                .map(entry -> {
                    DatedStatement latest = entry.limit.latest();
                    long since = own(entry.named).acceptedAfter(latest.calledAt());
                    return latest.withAtMost(latest.statement().remaining().orElse(0) - since)
                            .withUnit(entry.named);
                })
                .toList();
    }

    TrafficHistory own(String named) {
        return log.of(units.apply(named));
    }

    private StatedLimit limitOf(DatedStatement first, String named) {
        return first.statement().kind() == LimitStatement.Counting.BUCKET
                ? new StatedBucket(first)
                : new StatedWindow(first, own(named));
    }

    private static boolean isUsable(LimitStatement statement) {
        if (statement.kind() == LimitStatement.Counting.BUCKET) {
            return statement.limit().isPresent();
        }
        return (statement.limit().isPresent() && statement.period().isPresent())
                || (statement.remaining().isPresent() && statement.reset().isPresent());
    }

    /** Headers that name no unit count the cost, unless less has been used than this one call cost. */
    private static boolean countsCalls(LimitStatement statement, long cost) {
        long used = statement.limit().orElse(0) - statement.remaining().orElse(0);
        return statement.unit().equals(UnitNames.COST) && cost > Math.max(1, used);
    }

    private static String routeOf(LimitStatement statement) {
        return statement.kind() + " " + statement.limit().orElse(0) + " " + statement.scope();
    }
}
