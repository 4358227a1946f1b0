package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;

/**
 * The cuts that are in force, by unit, with the one on cost first. The cut on {@link UnitNames#IN_FLIGHT} has a number
 * of calls for its rate. Removing nothing returns the same object.
 */
public record RateCuts(SortedMap<String, RateCut> byUnit) {
    public static final RateCuts NONE = of(Map.of());

    public static RateCuts of(Map<String, RateCut> byUnit) {
        return new RateCuts(Collections.unmodifiableSortedMap(new TreeMap<>(byUnit)));
    }

    public boolean isEmpty() {
        return byUnit.isEmpty();
    }

    public Optional<RateCut> on(String unit) {
        return Optional.ofNullable(byUnit.get(unit));
    }

    public RateCuts with(String unit, RateCut cut) {
        Map<String, RateCut> changed = new TreeMap<>(byUnit);
        changed.put(unit, cut);
        return of(changed);
    }

    public RateCuts without(BiPredicate<String, RateCut> test) {
        if (isEmpty()) {
            return this;
        }
        Map<String, RateCut> changed = new TreeMap<>(byUnit);
        return changed.entrySet().removeIf(cut -> test.test(cut.getKey(), cut.getValue())) ? of(changed) : this;
    }

    public RateCuts without(String unit) {
        return without((other, cut) -> other.equals(unit));
    }

    public RateCuts map(BiFunction<String, RateCut, RateCut> change) {
        Map<String, RateCut> changed = new TreeMap<>(byUnit);
        changed.replaceAll(change);
        return of(changed);
    }

    /** The rate per second that the first cut left. Empty if only the calls in flight are capped. */
    public OptionalDouble firstRate() {
        return without(UnitNames.IN_FLIGHT).byUnit.values().stream()
                .mapToDouble(RateCut::rate)
                .findFirst();
    }

    /** When the latest cut was made. */
    public long madeAt() {
        return byUnit.values().stream().mapToLong(RateCut::at).max().orElse(Moment.LONG_AGO);
    }

    /** Nothing may be granted before this. */
    public long resumeAt() {
        long at = Moment.LONG_AGO;
        for (RateCut cut : byUnit.values()) {
            at = Math.max(at, cut.resumeAt());
        }
        return at;
    }

    /** When a rate next jumps, as it does at the end of a trial. */
    public long nextJump(long now) {
        long at = Moment.NEVER;
        for (RateCut cut : byUnit.values()) {
            at = cut.trialUntil() > now ? Math.min(at, cut.trialUntil()) : at;
        }
        return at;
    }
}
