package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.core.throttle.ThrottleDefinition;
import dev.pulsegate.internal.core.throttle.ThrottleRules;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;

/** A snapshot of all throttles, indexed by name. */
public final class ThrottleIndex {
    private final Map<String, ThrottleDefinition> byName = new HashMap<>();

    public ThrottleIndex(Collection<Row<ThrottlePolicy>> rows) {
        rows.forEach(row -> byName.put(
                row.name(),
                new ThrottleDefinition(row.generation(), row.policy().map(ThrottleRules::new))));
    }

    public ThrottleDefinition of(String name) {
        return byName.getOrDefault(name, ThrottleDefinition.NONE);
    }
}
