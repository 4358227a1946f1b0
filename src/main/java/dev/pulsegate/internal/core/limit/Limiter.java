package dev.pulsegate.internal.core.limit;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.Limit;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.LimitRecord;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/**
 * Counts all the limits of a policy, and says when a cost fits and what is left. A cost must have been through
 * {@link UnitMatcher#counted} before it comes here.
 */
public final class Limiter {
    /** Bounds an allowance's cost when no limit counts cost. */
    private static final long UNCOUNTED_COST = 1000;

    private final List<CountedLimit> countedLimits = new ArrayList<>();
    private final Map<String, UsageHistory> histories = new HashMap<>();
    private final Pacing pacing;
    private final UnitMatcher units;
    private final long since;
    private long latestSpend = Moment.LONG_AGO;

    private Limiter(List<Limit> limits, UsageSnapshot usage) {
        for (int i = 0; i < limits.size(); i++) {
            Limit limit = limits.get(i);
            countedLimits.add(new CountedLimit(
                    limit,
                    Cost.unitOf(limit),
                    Counter.restore(limit, usage.counters().get(i))));
        }
        usage.history().forEach((unit, image) -> histories.put(unit, new UsageHistory(SpendLog.of(image))));
        pacing = new Pacing(limits, usage.pacers());
        units = new UnitMatcher(limits);
        since = usage.since();
        keepAmendableFrom(() -> Moment.LONG_AGO);
    }

    public static Limiter restore(List<Limit> limits, UsageSnapshot usage) {
        return new Limiter(limits, usage);
    }

    public static Limiter fresh(List<Limit> limits, Moment now) {
        List<long[]> counters =
                limits.stream().map(limit -> Counter.fresh(limit, now).image()).toList();
        List<long[]> pacers =
                limits.stream().map(limit -> Pacing.idleImage(limit, now)).toList();
        return new Limiter(limits, new UsageSnapshot(counters, pacers, Map.of(), now.nanos()));
    }

    /** A limiter for other limits that keeps all that this one has counted. */
    public Limiter changedTo(List<Limit> limits, Moment now) {
        if (isFor(limits)) {
            return this;
        }
        List<long[]> counters = new ArrayList<>();
        List<long[]> pacers = new ArrayList<>();
        Map<String, long[]> kept = new TreeMap<>(usage().history());
        UnitMatcher newUnits = new UnitMatcher(limits);
        for (Limit limit : limits) {
            SpendLog history = spendsOf(Cost.unitOf(limit), newUnits);
            kept.put(Cost.unitOf(limit), history.image());
            Optional<CountedLimit> same = find(limit::equals);
            counters.add(same.map(CountedLimit::counter)
                    .orElseGet(() -> counterFor(limit, history, now))
                    .image());
            pacers.add(same.map(counted -> pacing.images().get(countedLimits.indexOf(counted)))
                    .orElseGet(() -> history.size() == 0
                            ? Pacing.idleImage(limit, now)
                            : new long[] {history.time(history.size() - 1), 1}));
        }
        return new Limiter(limits, new UsageSnapshot(counters, pacers, kept, since));
    }

    /** The limits must also be spelled the same, since the state shows a limit as it was written. */
    private boolean isFor(List<Limit> limits) {
        List<Limit> own = countedLimits.stream().map(CountedLimit::limit).toList();
        return own.equals(limits) && own.toString().equals(limits.toString());
    }

    /** What was spent of a unit, under whichever name it was counted until now. */
    private SpendLog spendsOf(String unit, UnitMatcher newUnits) {
        Optional<String> respelled = histories.keySet().stream()
                .filter(old -> !isCounted(unit) && !old.equals(unit) && newUnits.isSpellingOf(unit, old))
                .findFirst();
        return historyOf(respelled.orElse(unit)).spends();
    }

    private Counter counterFor(Limit limit, SpendLog history, Moment now) {
        Optional<Counter> alike = find(other -> countsAlike(limit, other)).map(counted -> {
            counted.counter().remaining(now); // brings a bucket up to date at its old rate
            return Counter.restore(limit, counted.counter().image());
        });
        Counter counter = alike.orElseGet(() -> Counter.fresh(limit, now));
        // A bucket forgets what it could not hold, so even one that carries on needs the history.
        if (alike.isEmpty() || limit.window() == Limit.Window.BUCKET) {
            counter.replay(history, now);
        }
        return counter;
    }

    private boolean isCounted(String unit) {
        return pacing.ceilings().containsKey(unit);
    }

    private Optional<CountedLimit> find(Predicate<Limit> test) {
        return countedLimits.stream()
                .filter(counted -> test.test(counted.limit()))
                .findFirst();
    }

    private static boolean countsAlike(Limit a, Limit b) {
        return a.window() == b.window()
                && Cost.unitOf(a).equals(Cost.unitOf(b))
                && a.rate().period().equals(b.rate().period())
                && a.margin().equals(b.margin())
                && a.zone().equals(b.zone())
                && a.resetTime().equals(b.resetTime());
    }

    public Pacing pacing() {
        return pacing;
    }

    public UnitMatcher units() {
        return units;
    }

    public UsageSnapshot usage() {
        Map<String, long[]> history = new TreeMap<>();
        histories.forEach((unit, kept) -> history.put(unit, kept.spends().image()));
        return new UsageSnapshot(
                countedLimits.stream().map(counted -> counted.counter().image()).toList(),
                pacing.images(),
                history,
                since);
    }

    /** Why the cost can never fit, if it cannot. */
    public Optional<String> whyCostCannotFit(Cost cost) {
        for (CountedLimit counted : countedLimits) {
            long amount = cost.in(counted.unit());
            if (amount > counted.limit().burst()) {
                boolean plain = counted.limit().unit().isEmpty() && amount == cost.plain();
                String field = plain ? "cost" : "units." + UnitNames.displayName(counted.unit());
                return Optional.of(Cost.tooHighMessage(field, amount, counted.limit()));
            }
        }
        return Optional.empty();
    }

    /** When every limit will have room for the cost. */
    public long roomAt(Cost cost, Moment now) {
        long at = now.nanos();
        for (CountedLimit counted : countedLimits) {
            at = Math.max(at, counted.roomAt(cost, now));
        }
        return at;
    }

    /** The limit that has room for the cost last. */
    public Optional<Limit> blockingLimit(Cost cost, Moment now) {
        return countedLimits.stream()
                .max(Comparator.comparingLong(counted -> counted.roomAt(cost, now)))
                .map(CountedLimit::limit);
    }

    public void spend(Cost cost, Moment at) {
        for (CountedLimit counted : countedLimits) {
            counted.counter().spend(cost.in(counted.unit()), at);
        }
        record(asRecorded(cost), at);
        latestSpend = at.nanos();
    }

    /** Takes back a permit that was not used. Its slot in the pacing is free again only if no other has followed it. */
    public void handBack(Cost cost, Moment spentAt, Moment now) {
        if (spentAt.nanos() >= since) {
            amend(cost, Cost.ZERO, spentAt, now);
            if (spentAt.nanos() == latestSpend) {
                pacing.giveBack(cost);
            }
        }
    }

    /** Puts counters and pacers where they would stand if a permit had been asked for at its actual cost. */
    public void settle(Cost charged, Cost actual, Moment spentAt, Map<String, Double> caps, Moment now) {
        // A reset has forgotten what was charged before it, so there is nothing to give back.
        Cost finalCost = spentAt.nanos() < since ? charged.plus(actual.excessOver(charged)) : actual;
        amend(charged, finalCost, spentAt, now);
        pacing.amend(charged, finalCost, spentAt.nanos(), caps, now.nanos());
    }

    private void amend(Cost charged, Cost actual, Moment spentAt, Moment now) {
        for (CountedLimit counted : countedLimits) {
            long change = actual.in(counted.unit()) - charged.in(counted.unit());
            if (change != 0) {
                counted.counter().amend(change, spentAt, now);
            }
        }
        Cost recorded = asRecorded(actual);
        amendHistory(asRecorded(charged), recorded, spentAt, now);
    }

    private void amendHistory(Cost charged, Cost actual, Moment spentAt, Moment now) {
        Cost refund = charged.excessOver(actual);
        histories.forEach((unit, history) -> history.spends().amend(spentAt.nanos(), -refund.in(unit)));
        record(actual.excessOver(charged), now);
    }

    /** Drops the data that is needed only to settle permits granted before {@code oldest}. */
    public void keepAmendableFrom(LongSupplier oldest) {
        for (CountedLimit counted : countedLimits) {
            counted.counter().keepAmendableFrom(oldest);
        }
        pacing.keepAmendableFrom(oldest);
    }

    /**
     * How much may be granted from memory over the next span: what the rate yields in that time, or a hundredth of a
     * longer quota. Zero where that is a single permit, which is better stored individually, with its id.
     */
    public Cost allowanceFor(Duration span) {
        return leastOf(counted -> counted.allowanceFor(span));
    }

    /**
     * Like {@link #allowanceFor}, but a bucket that fills within a minute offers all that it can give in the span, less
     * what is {@code taken} already.
     */
    public Cost allowanceWithBurstsFor(Duration span, Cost taken, Moment now) {
        return leastOf(counted ->
                Math.max(counted.allowanceFor(span), counted.burstFor(span, now) - taken.in(counted.unit())));
    }

    private Cost leastOf(ToLongFunction<CountedLimit> offer) {
        Map<String, Long> amounts = new HashMap<>();
        for (CountedLimit counted : countedLimits) {
            amounts.merge(counted.unit(), Math.min(offer.applyAsLong(counted), Preconditions.MAX_AMOUNT), Math::min);
        }
        long implied = amounts.getOrDefault(UnitNames.TOKENS_OR_COST, 0L);
        long plain = requireNonNullElse(amounts.remove(UnitNames.COST), Math.max(UNCOUNTED_COST, implied));
        return plain <= 1 ? Cost.ZERO : new Cost(plain, Map.copyOf(amounts));
    }

    /** Whether an allowance has enough left for the cost, in the units that have a limit. */
    public boolean covers(Cost allowance, Cost cost) {
        for (CountedLimit counted : countedLimits) {
            if (cost.in(counted.unit()) > allowance.in(counted.unit())) {
                return false;
            }
        }
        return cost.plain() <= allowance.plain();
    }

    public List<ResourceState.LimitState> states(Moment now) {
        return countedLimits.stream()
                .<ResourceState.LimitState>map(counted -> new LimitRecord(
                        counted.limit(),
                        counted.counter().remaining(now),
                        counted.counter().resetsAt(now)))
                .toList();
    }

    /** From the first request that names tokens on, a TPM limit would count something other than the cost. */
    private Cost asRecorded(Cost cost) {
        if (units.namesTokens(cost) || isCounted(UnitNames.TOKENS_OR_COST)) {
            var unused = historyOf(UnitNames.TOKENS_OR_COST);
        }
        return histories.containsKey(UnitNames.TOKENS_OR_COST) ? units.withTokensOrCost(cost) : cost;
    }

    private void record(Cost cost, Moment at) {
        historyOf(UnitNames.COST).spend(cost.plain(), at.nanos());
        cost.units().forEach((unit, amount) -> historyOf(unit).spend(amount, at.nanos()));
    }

    /** The history of {@link UnitNames#TOKENS_OR_COST} starts as a copy of the history of the cost. */
    private UsageHistory historyOf(String unit) {
        UsageHistory known = histories.get(unit);
        if (known != null) {
            return known;
        }
        UsageHistory opened = new UsageHistory(
                unit.equals(UnitNames.TOKENS_OR_COST)
                        ? SpendLog.of(historyOf(UnitNames.COST).spends().image())
                        : new SpendLog());
        histories.put(unit, opened);
        return opened;
    }
}
