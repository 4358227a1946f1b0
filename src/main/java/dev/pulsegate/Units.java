package dev.pulsegate;

import dev.pulsegate.internal.common.text.Preconditions;
import java.util.HashMap;
import java.util.Map;

/** The named amounts that a request or a report carries beside its cost. */
final class Units {
    private static final int MAX_UNITS = 16;

    private Units() {}

    static Map<String, Long> with(Map<String, Long> units, String unit, long amount) {
        Map<String, Long> changed = new HashMap<>(units);
        changed.put(
                Preconditions.name("units", unit),
                Preconditions.between("units." + unit, amount, 0, Preconditions.MAX_AMOUNT));
        if (changed.size() > MAX_UNITS) {
            throw new IllegalArgumentException("units: at most " + MAX_UNITS + " may be named");
        }
        return Map.copyOf(changed);
    }
}
