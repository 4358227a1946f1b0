package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** Chooses the pacing settings that a policy does not specify. */
final class PacingDefaults {
    /** The limit that says most about speed: the shortest, and then the lowest. */
    private static final Comparator<Limit> SHORTEST = Comparator.<Limit, Duration>comparing(
                    limit -> limit.rate().period())
            .thenComparingLong(limit -> limit.rate().count());

    private PacingDefaults() {}

    static Limit.Pace of(Limit limit, List<Limit> all) {
        boolean shortestSliding = on(Cost.unitOf(limit), all).stream()
                .filter(each -> each.window() == Limit.Window.SLIDING)
                .min(SHORTEST)
                .filter(limit::equals)
                .isPresent();
        boolean brief = limit.rate().period().compareTo(Duration.ofMinutes(1)) <= 0;
        return limit.pace().orElse(shortestSliding && brief ? Limit.Pace.EVEN : Limit.Pace.EAGER);
    }

    /** The unit of a resource's speed. It is the cost if any limit counts that, since every request has one. */
    static String leadingUnit(List<Limit> all) {
        return all.isEmpty() || !on(UnitNames.COST, all).isEmpty()
                ? UnitNames.COST
                : Cost.unitOf(Collections.min(all, SHORTEST));
    }

    /** The limit that sets the speed of a full line in a unit: the shortest, unless another is paced more slowly. */
    static Limit leading(String unit, List<Limit> all) {
        Limit shortest = Collections.min(on(unit, all), SHORTEST);
        return on(unit, all).stream()
                .filter(limit -> limit.equals(shortest) || of(limit, all) != Limit.Pace.EAGER)
                .min(Comparator.comparingDouble(limit ->
                        (double) limit.rate().count() / limit.rate().period().toNanos()))
                .orElse(shortest);
    }

    private static List<Limit> on(String unit, List<Limit> all) {
        return all.stream().filter(limit -> Cost.unitOf(limit).equals(unit)).toList();
    }
}
