package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.text.Rates;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongBinaryOperator;

/**
 * What a request costs, in every unit that limits count.
 *
 * @param plain what limits without a unit count
 * @param units what the others count, by name; a missing one is zero
 */
public record Cost(long plain, Map<String, Long> units) {
    public static final Cost ZERO = new Cost(0, Map.of());

    static String unitOf(Limit limit) {
        return limit.unit()
                .orElseGet(() -> Rates.isOfTokens(limit.rate().toString()) ? UnitNames.TOKENS_OR_COST : UnitNames.COST);
    }

    /** The error message for an amount that is more than the limit can ever hold. */
    public static String tooHighMessage(String field, long amount, Limit limit) {
        return field + ": " + amount + " can never fit the limit " + limit + ", which holds at most " + limit.burst();
    }

    public long in(String unit) {
        return unit.equals(UnitNames.COST) ? plain : units.getOrDefault(unit, 0L);
    }

    public Cost plus(Cost other) {
        return combine(other, Long::sum);
    }

    /** How far this cost exceeds the other, in each unit where it does. */
    public Cost excessOver(Cost other) {
        return combine(other, (mine, theirs) -> Math.max(0, mine - theirs));
    }

    public boolean isZero() {
        return plain == 0 && units.values().stream().allMatch(amount -> amount == 0);
    }

    private Cost combine(Cost other, LongBinaryOperator operator) {
        long combined = operator.applyAsLong(plain, other.plain);
        if (units.isEmpty() && other.units.isEmpty()) {
            return new Cost(combined, Map.of());
        }
        Map<String, Long> all = new HashMap<>(units);
        all.putAll(other.units);
        all.replaceAll((unit, either) -> operator.applyAsLong(in(unit), other.in(unit)));
        all.values().removeIf(amount -> amount == 0);
        return new Cost(combined, Map.copyOf(all));
    }
}
