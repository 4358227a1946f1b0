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
 * The limits that the upstream states in its responses, successes too. A stated limit applies at once, for its unit, as
 * a {@link StatedWindow} or a {@link StatedBucket}. Answers arrive out of order, so each is dated by its permit.
 *
 * <p>One resource may call routes that have different limits under the same headers. Only the limit that most of the
 * recent responses state paces the line, or a rare search would slow every other call. A new number for the same period
 * is a change of tier. It takes over at once if it is higher, and on its second response in a row if lower.
 */
final class StatedLimits {
    /** No provider is known to state half as many. */
    private static final int MAX_LIMITS = 16;
    /** After so many responses in a row, another route's limit takes over. */
    private static final int MAX_VOTES = 8;
    /**
     * A limit that is no longer stated expires after this many of its periods, but not before {@link #MIN_RETENTION}.
     */
    private static final int PERIODS_KEPT = 10;

    private static final long MIN_RETENTION = Duration.ofMinutes(10).toNanos();

    /** The limit that applies under one name. */
    static final class TrackedLimit {
        private StatedLimit limit;
        private String statedUnit;
        private String previousRoute = "";
        /** The route of the latest response, if it differs from the route of the limit. */
        private String competingRoute = "";

        private int votes = 1;

        private TrackedLimit(StatedLimit limit, String statedUnit) {
            this.limit = limit;
            this.statedUnit = statedUnit;
        }

        StatedLimit limit() {
            return limit;
        }

        /** One of the names in {@link UnitNames}. */
        String statedUnit() {
            return statedUnit;
        }
    }

    private final Map<String, TrackedLimit> byName = new LinkedHashMap<>();
    private final CallLog log;
    private final UnaryOperator<String> units;

    /** {@code units} maps a unit that the upstream names to the unit in which the log counts it. */
    StatedLimits(CallLog log, UnaryOperator<String> units) {
        this.log = log;
        this.units = units;
    }

    Collection<TrackedLimit> all() {
        return byName.values();
    }

    void update(DatedStatement dated, long cost) {
        LimitStatement statement = dated.statement();
        TrackedLimit entry = byName.get(statement.name());
        if (!isUsable(statement) || (entry == null && byName.size() >= MAX_LIMITS)) {
            return;
        }
        String statedUnit = countsCalls(statement, cost) ? UnitNames.CALLS : statement.unit();
        if (entry == null) {
            byName.put(statement.name(), new TrackedLimit(limitOf(dated, statedUnit), statedUnit));
        } else if (routeOf(statement).equals(routeOf(entry.limit.latest().statement()))) {
            entry.votes = Math.min(MAX_VOTES, entry.votes + 1);
            entry.statedUnit = statedUnit.equals(UnitNames.CALLS) ? statedUnit : entry.statedUnit;
            entry.competingRoute = "";
            entry.limit.update(dated, ownTraffic(entry.statedUnit));
            if (entry.statedUnit.equals(UnitNames.COST)
                    && entry.limit instanceof StatedWindow window
                    && window.hasCountedFarLessThan(ownTraffic(entry.statedUnit))) {
                entry.statedUnit = UnitNames.CALLS;
            }
        } else if (dated.calledAt() >= entry.limit.latest().calledAt()) {
            vote(entry, dated, statedUnit);
        }
    }

    private void vote(TrackedLimit entry, DatedStatement dated, String statedUnit) {
        LimitStatement current = entry.limit.latest().statement();
        LimitStatement other = dated.statement();
        boolean higher = other.limit().orElse(0) > current.limit().orElse(0);
        boolean newTier = other.scope().equals(current.scope())
                && other.period().equals(current.period())
                && !routeOf(other).equals(entry.previousRoute)
                && (higher || routeOf(other).equals(entry.competingRoute));
        entry.competingRoute = routeOf(other);
        if (newTier || --entry.votes == 0) {
            entry.previousRoute = routeOf(current);
            entry.limit = limitOf(dated, statedUnit);
            entry.statedUnit = statedUnit;
            entry.votes = 1;
        }
    }

    /**
     * Whether a response with nothing left needs no sleep. That is so if its limit is another route's, or if that limit
     * was being paced already and has room again soon.
     */
    boolean makesSleepUnnecessary(LimitStatement spent, long soon, long now) {
        TrackedLimit entry = byName.get(spent.name());
        if (entry == null || !isUsable(spent)) {
            return false;
        }
        return !routeOf(spent).equals(routeOf(entry.limit.latest().statement()))
                || (entry.votes > 1
                        && (entry.limit.refillsGradually()
                                || entry.limit.roomAt(1, ownTraffic(entry.statedUnit), now) <= soon));
    }

    /** Drops old statements. None is kept for longer than {@code maxAge}. */
    void expire(long maxAge, long now) {
        byName.values().removeIf(entry -> {
            long age = now - entry.limit.latest().reportedAt();
            return age > maxAge
                    || (age > MIN_RETENTION
                            && age > PERIODS_KEPT * entry.limit.limit().period().toNanos());
        });
    }

    void clear() {
        byName.clear();
    }

    /**
     * The statements to store. The calls since each one are subtracted, because the next owner will not know of them.
     */
    List<DatedStatement> snapshot() {
        return byName.values().stream()
                .map(entry -> {
                    DatedStatement latest = entry.limit.latest();
                    long since = ownTraffic(entry.statedUnit).acceptedAfter(latest.calledAt());
                    return latest.withRemainingAtMost(
                                    latest.statement().remaining().orElse(0) - since)
                            .withUnit(entry.statedUnit);
                })
                .toList();
    }

    TrafficHistory ownTraffic(String statedUnit) {
        return log.of(units.apply(statedUnit));
    }

    private StatedLimit limitOf(DatedStatement first, String statedUnit) {
        return first.statement().kind() == LimitStatement.Counting.BUCKET
                ? new StatedBucket(first)
                : new StatedWindow(first, ownTraffic(statedUnit));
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
